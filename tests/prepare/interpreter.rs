//! The interpreter and the verifier, on which the other tests rely.

use vsdgc_flow::interpret::Stop;
use vsdgc_flow::{Function, Terminator, Type, verify_module};

use crate::{parse, run};

#[test]
fn printf_formats_as_c_does() {
    let module = parse(
        r#"int printf(const char *, ...);
           int main(void) {
               printf("[%5d|%-4u|%+03hhd|%#lx|%.3X|%*s|%.2s|%c%%]", -42, 7, 257, 255l, 10, 3, "a", "xyz", '!');
               printf("[%.2f|%08.1f|%e|%g|%g|%g]", 3.14159, -2.5, 1500.0, 0.0001, 1e10, 100.0);
           }"#,
    );
    let expected =
        "[  -42|7   |+01|0xff|00A|  a|xy|!%][3.14|-00002.5|1.500000e+03|0.0001|1e+10|100]";
    assert_eq!(run(&module).output, expected);
}

#[test]
fn faults_stop_the_program() {
    let stop = |body| {
        let source = format!("#include <stdlib.h>\nint zero, a[2]; int main(void) {{ {body} }}");
        run(&parse(&source)).result
    };
    for body in [
        "return 1 / zero;",
        "return a[zero + 2];",
        "int *p = malloc(4); free(p); return *p;",
        "char *p = \"text\"; *p = 0;",
        "abort();",
    ] {
        assert!(matches!(stop(body), Err(Stop::Trap(_))), "{body}");
    }
    assert_eq!(stop("for (;;) {}"), Err(Stop::Limit));
    assert_eq!(stop("return main();"), Err(Stop::Limit));
    assert!(matches!(stop("return system(0);"), Err(Stop::Unsupported(_))));
    assert_eq!(stop("exit(3);"), Ok(3));
}

#[test]
fn the_verifier_names_faults() {
    let module = parse("int f(int x) { return x + 1; }");
    assert_eq!(verify_module(&module), Ok(()));
    let fault = |damage: fn(&mut Function)| {
        let mut module = module.clone();
        damage(&mut module.functions[0]);
        verify_module(&module).unwrap_err()
    };
    assert!(fault(|f| f.params.clear()).contains("differ from the signature"));
    assert!(
        fault(|f| f.blocks[Function::ENTRY].terminator = Terminator::Return(None))
            .contains("returned")
    );
    assert!(
        fault(|f| f.blocks[Function::ENTRY].terminator = Terminator::Jump(Function::ENTRY))
            .contains("entry")
    );
    assert!(
        fault(|f| f.regs.values_mut().skip(1).for_each(|ty| *ty = Type::F32))
            .contains("cannot take")
    );
}
