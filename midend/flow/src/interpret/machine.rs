//! The state of a running program, and the meaning of each operation.

use std::rc::Rc;

use cranelift_entity::{EntityRef, PrimaryMap};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Bodies, Counts, Memory, Stop, Value, library};
use crate::{
    Call, Callee, Convert, Globals, Op, Passing, Slot, SlotId, SymbolId, SymbolKind, Type, evaluate,
};

const DEFAULT_STEP_LIMIT: u64 = 100_000_000;
const CALL_DEPTH_LIMIT: usize = 100_000;

type External<'a> = dyn Fn(&mut Memory, &[Value]) -> Result<Value, Stop> + 'a;

/// One activation of a function.
#[derive(Default)]
pub(super) struct Frame<'a> {
    /// How the caller passed each argument, and its value.
    pub(super) passed: Vec<(&'a Passing, Value)>,
    /// The number of those arguments that the definition names.
    pub(super) named: usize,
    /// The objects that die on return.
    pub(super) owned: Vec<u64>,
    /// The memory from `StackAllocate` that is still in use.
    pub(super) dynamic: Vec<u64>,
    slots: Vec<u64>,
}

/// A running program, apart from the control flow inside its functions.
pub struct Machine<'a> {
    /// The program's memory.
    pub memory: Memory,
    /// What the program has done so far.
    pub counts: Counts,
    /// What it has printed.
    pub output: Vec<u8>,
    /// How many more operations and transfers of control it may execute.
    pub steps_left: u64,
    pub(super) globals: &'a Globals,
    pub(super) frame: Frame<'a>,
    depth: usize,
    bodies: &'a dyn Bodies,
    addresses: Vec<u64>,
    functions: FxHashMap<u64, SymbolId>,
    externals: FxHashMap<String, Rc<External<'a>>>,
}

impl<'a> Machine<'a> {
    /// Loads the static data of `globals`, ready to run the functions of `bodies`.
    pub fn new(globals: &'a Globals, bodies: &'a dyn Bodies) -> Result<Machine<'a>, Stop> {
        let mut machine = Machine {
            memory: Memory::new(),
            counts: Counts::default(),
            output: Vec::new(),
            steps_left: DEFAULT_STEP_LIMIT,
            globals,
            frame: Frame::default(),
            depth: 0,
            bodies,
            addresses: Vec::new(),
            functions: FxHashMap::default(),
            externals: FxHashMap::default(),
        };
        machine.allocate_symbols()?;
        machine.initialize_data()?;
        Ok(machine)
    }

    fn allocate_symbols(&mut self) -> Result<(), Stop> {
        for (id, symbol) in &self.globals.symbols {
            let size = if let SymbolKind::Data(Some(data)) = &symbol.kind { data.size } else { 0 };
            let address = self.memory.allocate(size)?;
            self.addresses.push(address);
            if let SymbolKind::Function = symbol.kind {
                self.functions.insert(address, id);
            }
        }
        Ok(())
    }

    fn initialize_data(&mut self) -> Result<(), Stop> {
        for (id, symbol) in &self.globals.symbols {
            let SymbolKind::Data(Some(data)) = &symbol.kind else { continue };
            let address = self.address(id);
            self.memory.write(address, &data.bytes)?;
            for relocation in &data.relocations {
                let target = self.address(relocation.symbol).wrapping_add_signed(relocation.addend);
                self.memory.store(address + relocation.offset, Type::POINTER, target.into())?;
            }
            if data.read_only {
                self.memory.protect(address);
            }
        }
        Ok(())
    }

    /// Supplies the function `name`, for use if the program does not define it.
    pub fn define(
        &mut self,
        name: &str,
        function: impl Fn(&mut Memory, &[Value]) -> Result<Value, Stop> + 'a,
    ) {
        self.externals.insert(name.to_owned(), Rc::new(function));
    }

    /// The address of a function or static object.
    pub fn address(&self, symbol: SymbolId) -> u64 {
        self.addresses[self.resolve(symbol).index()]
    }

    fn resolve(&self, symbol: SymbolId) -> SymbolId {
        let targets =
            std::iter::successors(Some(symbol), |&id| match self.globals.symbols[id].kind {
                SymbolKind::Alias(target) => Some(target),
                _ => None,
            });
        targets.take(self.globals.symbols.len()).last().unwrap_or(symbol)
    }

    /// Runs the constructors and `main`, and gives the exit status.
    pub fn run_main(&mut self) -> Result<i32, Stop> {
        let mut constructors = self.globals.constructors.clone();
        constructors.sort_by_key(|(_, priority)| priority.unwrap_or(u16::MAX));
        let result = constructors
            .into_iter()
            .try_for_each(|(symbol, _)| self.invoke(symbol, Frame::default(), &[]).map(drop))
            .and_then(|()| self.run("main", &[]));
        match result {
            Ok(status) => Ok(status as i32),
            Err(Stop::Exit(status)) => Ok(status),
            Err(stop) => Err(stop),
        }
    }

    /// Calls the function `name` with scalar arguments. Gives zero if it has no result.
    pub fn run(&mut self, name: &str, args: &[Value]) -> Result<Value, Stop> {
        let found = self.globals.symbols.iter().find(|(_, symbol)| symbol.name == name);
        let (symbol, _) = found.ok_or_else(|| Stop::Unsupported(format!("the function {name}")))?;
        self.invoke(symbol, Frame::default(), args)
    }

    /// Starts a body: gives the current activation its stack slots, and says how many arguments its
    /// signature names.
    pub fn enter(&mut self, slots: &PrimaryMap<SlotId, Slot>, named: usize) -> Result<(), Stop> {
        self.frame.named = named;
        for slot in slots.values() {
            let address = self.memory.allocate(slot.size.into())?;
            self.frame.slots.push(address);
            self.frame.owned.push(address);
        }
        Ok(())
    }

    /// Takes one step towards the limit. Every cycle of control must take at least one.
    pub fn step(&mut self) -> Result<(), Stop> {
        self.steps_left = self.steps_left.checked_sub(1).ok_or(Stop::Limit)?;
        Ok(())
    }

    /// Counts one choice between several ways, and takes a step.
    pub fn branch(&mut self) -> Result<(), Stop> {
        self.counts.branches += 1;
        self.step()
    }

    /// Executes and counts one operation. Gives zero if it has no result or an arbitrary one.
    pub fn execute(
        &mut self,
        op: Op,
        operands: &[Type],
        result: Option<Type>,
        args: &[Value],
    ) -> Result<Value, Stop> {
        self.step()?;
        *self.counts.operations.entry(op).or_default() += 1;
        let value = match (op, args, result) {
            (Op::Undefined, ..) => 0,
            (Op::Symbol(symbol), ..) => self.address(symbol).into(),
            (Op::Slot(slot), ..) => {
                let address = self.frame.slots.get(slot.index());
                (*address.ok_or_else(|| Stop::trap("a slot that does not exist"))?).into()
            }
            (Op::Load(_), &[address], Some(ty)) => self.memory.load(address as u64, ty)?,
            (Op::Store(_), &[address, value], _) => {
                self.memory.store(address as u64, operands[1], value)?;
                0
            }
            (Op::Call(call), ..) => self.call(call, args)?,
            (Op::Intrinsic(intrinsic), ..) => self.intrinsic(intrinsic, operands, result, args)?,
            (.., Some(ty)) => compute(op, ty, operands.first().copied().unwrap_or(ty), args)?,
            (.., None) => return Err(Stop::trap("an operation without its result")),
        };
        Ok(match result {
            Some(ty) if ty.bits() <= 64 => value & Value::from(ty.mask()),
            _ => value,
        })
    }

    fn call(&mut self, call: Call, operands: &[Value]) -> Result<Value, Stop> {
        let (symbol, args) = match call.callee {
            Callee::Direct(symbol) => (symbol, operands),
            Callee::Indirect => {
                let symbol = self.functions.get(&(operands[0] as u64));
                (*symbol.ok_or_else(|| Stop::trap("a call of a non-function"))?, &operands[1..])
            }
        };
        let signature = &self.globals.signatures[call.signature];
        let mut args = SmallVec::<[Value; 8]>::from_slice(args);
        let mut frame = Frame::default();
        let first = usize::from(signature.returns_aggregate());
        for (passing, arg) in signature.params.iter().zip(&mut args[first..]) {
            if let Passing::Aggregate(shape) = passing {
                let copy = self.memory.allocate(shape.size)?;
                self.memory.copy(copy, *arg as u64, shape.size)?;
                frame.owned.push(copy);
                *arg = copy.into();
            }
            frame.passed.push((passing, *arg));
        }
        self.invoke(symbol, frame, &args)
    }

    fn invoke(
        &mut self,
        symbol: SymbolId,
        frame: Frame<'a>,
        args: &[Value],
    ) -> Result<Value, Stop> {
        let symbol = self.resolve(symbol);
        self.counts.count_call(&self.globals.symbols[symbol].name);
        if self.depth == CALL_DEPTH_LIMIT {
            return Err(Stop::Limit);
        }
        self.depth += 1;
        let caller = std::mem::replace(&mut self.frame, frame);
        let result = crate::with_stack(|| self.body(symbol, args));
        let frame = std::mem::replace(&mut self.frame, caller);
        self.depth -= 1;
        for address in frame.owned.into_iter().chain(frame.dynamic) {
            self.memory.release(address)?;
        }
        result
    }

    fn body(&mut self, symbol: SymbolId, args: &[Value]) -> Result<Value, Stop> {
        if self.bodies.defines(symbol) {
            return self.bodies.run(self, symbol, args);
        }
        let name = &self.globals.symbols[symbol].name;
        match self.externals.get(name) {
            Some(external) => external(&mut self.memory, args),
            None => library::call(name, args, &mut self.memory, &mut self.output),
        }
    }
}

fn compute(op: Op, result: Type, operand: Type, args: &[Value]) -> Result<Value, Stop> {
    if let Some(value) = evaluate::pure(op, result, operand, args) {
        return Ok(value);
    }
    match (op, operand) {
        (Op::Binary(operator, _), _) if operator.may_trap() => {
            Err(Stop::trap("a division by zero or with overflow"))
        }
        (Op::Convert(Convert::FloatToSigned | Convert::FloatToUnsigned), Type::F32 | Type::F64) => {
            Ok(0)
        }
        _ => Err(Stop::Unsupported(format!("{op:?} from {operand} to {result}"))),
    }
}
