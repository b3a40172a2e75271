//! The functions of `<math.h>` on constants.
//!
//! They are computed in software with 113 bits, so the result is the same on every host. One that
//! is not exact is used only if all that lies within its error rounds to the same number, which is
//! then the correctly rounded one (Ziv's test).

use std::ops::{Add, Div, Mul, Neg, Sub};

use rustc_apfloat::ieee::Quad;
use rustc_apfloat::{Float, Round, Status, StatusAnd};
use vsdgc_flow as flow;

use super::{Reading, float};
use crate::tree::{ExprId, ExprKind, Unit};
use crate::types::{Floating, Type};

/// How many leading bits of an estimate are right. A large power loses 14 of the 113.
const TRUSTED_BITS: i32 = 92;
/// Within these binary exponents, no square overflows or underflows.
const LARGEST_EXPONENT: i32 = 4000;
/// π is known well enough to reduce angles below this power of two.
const LARGEST_ANGLE: i32 = 80;
/// π, as a sum.
const PI: [&str; 2] =
    ["0x3.243F6A8885A308D313198A2E037p0", "0x0.07344A4093822299F31D0082EFA98p-108"];
/// More than any series here needs.
const TERMS: i32 = 60;

impl Unit {
    /// The value of the function `name`, without its suffix, if `args` are constants and the call
    /// would neither fail nor raise what the program can see.
    pub(crate) fn fold_function(
        &mut self,
        name: &str,
        args: &[ExprId],
        ty: Type,
    ) -> Option<ExprId> {
        // A complex argument counts as its two parts.
        let args = match *args {
            [only] if let ExprKind::Compose(parts) = &self[only].kind => parts,
            _ => args,
        };
        let args: Vec<Quad> = args.iter().map(|&arg| self.widened(arg)).collect::<Option<_>>()?;
        let machine = self.types.machine(ty)?;
        if !args.iter().all(|it| it.is_finite()) {
            let value =
                float::to_float(machine, flow::Type::F128, unbounded(name, &args)?.to_bits());
            return Some(self.add(ExprKind::Constant(value.bits), ty));
        }
        let exact = exact(name, &args, machine, self.floating.rounding);
        if self.types.is_integer(ty) {
            let value = exactly(exact?.to_i128(128))?;
            return self.types.holds(ty, value).then(|| self.integer(ty, value));
        }
        let bounds = match exact {
            Some(value) => [value; 2],
            None if self.floating.rounding => return None,
            None => estimate(name, &args)?.bounds(),
        };
        let [low, high] = bounds.map(|it| float::to_float(machine, flow::Type::F128, it.to_bits()));
        let is_sure = bounds[0].is_finite() && low.bits == high.bits && !low.exceptional;
        (is_sure && self.may_fold(&low)).then(|| self.add(ExprKind::Constant(low.bits), ty))
    }

    /// The value of `arg`, if it is a constant but no signalling NaN.
    fn widened(&self, arg: ExprId) -> Option<Quad> {
        // An initializer may also read `const` objects.
        let bits = match self.floating.trapping || self.floating.rounding {
            true => self.constant_bits(arg)?,
            false => self.static_bits(arg, Reading::ConstObjects)?,
        };
        let wide = self.fold_convert(Type::floating(Floating::Float128), self.ty(arg), bits)?;
        Some(Quad::from_bits(wide.bits)).filter(|it| !wide.exceptional && !it.is_signaling())
    }
}

fn exactly<T>(result: StatusAnd<T>) -> Option<T> {
    (result.status == Status::OK).then_some(result.value)
}

/// The results for an infinity or a NaN, of the functions that only look at a number's digits.
fn unbounded(name: &str, args: &[Quad]) -> Option<Quad> {
    match (name, args) {
        ("floor" | "ceil" | "trunc" | "round" | "roundeven" | "rint" | "nearbyint", &[x])
        | ("ldexp" | "scalbn" | "scalbln", &[x, _]) => Some(x),
        ("logb", &[x]) => Some(if x.is_nan() { x } else { x.abs() }),
        _ => None,
    }
}

/// The results that 113 bits hold exactly. `format` is that of the result.
fn exact(name: &str, args: &[Quad], format: flow::Type, any_rounding: bool) -> Option<Quad> {
    let integral = |value: Quad, direction| value.round_to_integral(direction).value;
    Some(match (name, args) {
        ("floor", &[x]) => integral(x, Round::TowardNegative),
        ("ceil", &[x]) => integral(x, Round::TowardPositive),
        ("trunc", &[x]) => integral(x, Round::TowardZero),
        ("round" | "lround" | "llround", &[x]) => integral(x, Round::NearestTiesToAway),
        ("roundeven", &[x]) => integral(x, Round::NearestTiesToEven),
        ("rint" | "nearbyint" | "lrint" | "llrint", &[x]) if !any_rounding => {
            integral(x, Round::NearestTiesToEven)
        }
        ("logb" | "ilogb", &[x]) if !x.is_zero() => Wide::from(x.ilogb()).0,
        ("sqrt", &[x]) => Some(Wide(x).sqrt().0).filter(|&root| exactly(root * root) == Some(x))?,
        ("sin" | "tan" | "asin" | "atan" | "sinh" | "tanh" | "asinh" | "atanh", &[x])
        | ("cbrt" | "expm1" | "log1p" | "erf", &[x])
            if x.is_zero() =>
        {
            x
        }
        ("cos" | "cosh" | "exp" | "erfc", &[x]) if x.is_zero() => Wide::from(1).0,
        ("atan2", &[y, x]) | ("carg", &[x, y]) if y.is_zero() && !x.is_negative() => y,
        ("pow", &[x, y]) => whole_power(x, y)?,
        ("exp2", &[y]) => whole_power(Wide::from(2).0, y)?,
        ("exp10", &[y]) => whole_power(Wide::from(10).0, y)?,
        ("tgamma", &[x]) if x > Quad::ZERO => {
            let mut factors = (1..exactly(x.to_i128(8))? as i32).map(Wide::from);
            factors.try_fold(Wide::from(1).0, |product, factor| exactly(product * factor.0))?
        }
        // Which of two zeros wins is up to the library.
        ("fmin" | "fmax", &[x, y]) if x != y || x.bitwise_eq(y) => {
            if (x < y) == (name == "fmin") {
                x
            } else {
                y
            }
        }
        ("nextafter" | "nexttoward", &[x, y]) if x != y => {
            let start = float::to_float(format, flow::Type::F128, x.to_bits()).bits;
            let next = float::normal_neighbour(format, start, x < y)?;
            Quad::from_bits(float::to_float(flow::Type::F128, format, next).bits)
        }
        ("fdim", &[x, y]) if x > y => exactly(x - y)?,
        ("fdim", _) => Quad::ZERO,
        ("fmod", &[x, y]) => exactly(x.c_fmod(y))?,
        ("remainder" | "drem", &[x, y]) => exactly(x.ieee_rem(y))?,
        ("fma", &[x, y, z]) if !any_rounding => exactly(x.mul_add(y, z))?,
        ("ldexp" | "scalbn" | "scalbln", &[x, count]) => {
            let scaled = x.scalbn(exactly(count.to_i128(16))? as i32);
            Some(scaled).filter(|it| it.is_normal() || x.is_zero())?
        }
        _ => return None,
    })
}

/// `base` to a whole `exponent`, by repeated squaring, if every step is exact.
fn whole_power(base: Quad, exponent: Quad) -> Option<Quad> {
    let (one, exponent) = (Wide::from(1).0, exactly(exponent.to_i128(16))?);
    let power = (0..16).rev().try_fold(one, |power, bit| {
        let factor = if exponent.abs() >> bit & 1 == 1 { base } else { one };
        exactly(exactly(power * power)? * factor)
    })?;
    if exponent < 0 { exactly(one / power) } else { Some(power) }
}

/// A close estimate. Outside a function's domain it is not finite.
fn estimate(name: &str, args: &[Quad]) -> Option<Wide> {
    let is_tame = |x: &Quad| x.is_pos_zero() || !x.is_zero() && x.ilogb().abs() < LARGEST_EXPONENT;
    if !args.iter().all(is_tame) {
        return None;
    }
    let (x, y) = (Wide(*args.first()?), Wide(*args.last()?));
    let [one, two, ten] = [1, 2, 10].map(Wide::from);
    let cosine_of_arc = || ((one - x) * (one + x)).sqrt();
    Some(match name {
        "sqrt" => x.sqrt(),
        "cbrt" => x.abs().pow(one / Wide::from(3)).with_sign_of(x),
        "hypot" | "cabs" => (x * x + y * y).sqrt(),
        "fdim" => x - y,
        "pow" => x.pow(y),
        "exp" => x.exp(),
        "exp2" => two.pow(x),
        "exp10" => ten.pow(x),
        "expm1" => x.expm1(),
        "log" => x.log(),
        "log2" => x.log() / two.log(),
        "log10" => x.log() / ten.log(),
        "log1p" => x.log1p(),
        "sin" => x.sine(0),
        "cos" => x.sine(1),
        "tan" => x.sine(0) / x.sine(1),
        "asin" => x.atan2(cosine_of_arc()),
        "acos" => cosine_of_arc().atan2(x),
        "atan" => x.atan2(one),
        "atan2" => x.atan2(y),
        "carg" => y.atan2(x),
        "sinh" => (x.expm1() - (-x).expm1()) / two,
        "cosh" => (x.exp() + (-x).exp()) / two,
        "tanh" => (x.expm1() - (-x).expm1()) / (x.exp() + (-x).exp()),
        "asinh" => (x.abs() + x * x / (one + (one + x * x).sqrt())).log1p().with_sign_of(x),
        "acosh" if x >= one => (x - one + ((x - one) * (x + one)).sqrt()).log1p(),
        "atanh" => (x.log1p() - (-x).log1p()) / two,
        _ => return None,
    })
}

/// A number whose arithmetic rounds to nearest and raises nothing.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Wide(Quad);

macro_rules! operators {
    ($($operator:ident $method:ident),*) => {$(
        impl $operator for Wide {
            type Output = Wide;

            fn $method(self, other: Wide) -> Wide {
                Wide(self.0.$method(other.0).value)
            }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul, Div div);

impl Neg for Wide {
    type Output = Wide;

    fn neg(self) -> Wide {
        Wide(-self.0)
    }
}

impl From<i32> for Wide {
    fn from(value: i32) -> Wide {
        Wide(Quad::from_i128(value.into()).value)
    }
}

impl Wide {
    const UNDEFINED: Wide = Wide(Quad::NAN);

    fn pi() -> [Wide; 2] {
        PI.map(|digits| digits.parse().map_or(Wide::UNDEFINED, Wide))
    }

    fn bounds(self) -> [Quad; 2] {
        let error = self.scaled(-TRUSTED_BITS);
        [(self - error).0, (self + error).0]
    }

    fn abs(self) -> Wide {
        Wide(self.0.abs())
    }

    fn with_sign_of(self, other: Wide) -> Wide {
        Wide(self.0.copy_sign(other.0))
    }

    fn scaled(self, exponent: i32) -> Wide {
        Wide(self.0.scalbn(exponent))
    }

    /// The nearest integer, as a number and as itself.
    fn nearest(self) -> (Wide, i128) {
        let rounded = self.0.round_to_integral(Round::NearestTiesToEven).value;
        (Wide(rounded), rounded.to_i128(128).value)
    }

    /// The sum of the series that starts with `self`; `ratio` leads to each term from the last.
    fn series(self, ratio: impl Fn(i32) -> Wide) -> Wide {
        let (mut sum, mut term) = (self, self);
        for index in 1..TERMS {
            term = term * ratio(index);
            if sum + term == sum {
                break;
            }
            sum = sum + term;
        }
        sum
    }

    /// `x + x s/3 + x s²/5 + ...`: `atanh x` for `s = x²`, and `atan x` for `s = -x²`.
    fn inverse_tangent(self, square: Wide) -> Wide {
        self.series(|n| square * Wide::from(2 * n - 1) / Wide::from(2 * n + 1))
    }

    /// By Newton's method, which doubles the good bits each time.
    fn sqrt(self) -> Wide {
        if !self.0.is_finite_non_zero() || self.0.is_negative() {
            return if self.0.is_zero() { self } else { Wide::UNDEFINED };
        }
        let guess = Wide::from(1).scaled(self.0.ilogb() / 2);
        (0..8).fold(guess, |root, _| (root + self / root).scaled(-1))
    }

    fn ln2() -> Wide {
        let third = Wide::from(1) / Wide::from(3);
        third.inverse_tangent(third * third).scaled(1)
    }

    fn log1p(self) -> Wide {
        if self.abs() > Wide::from(1).scaled(-1) {
            return (self + Wide::from(1)).log();
        }
        let ratio = self / (self + Wide::from(2));
        ratio.inverse_tangent(ratio * ratio).scaled(1)
    }

    fn log(self) -> Wide {
        if !self.0.is_finite_non_zero() || self.0.is_negative() {
            return Wide::UNDEFINED;
        }
        // What is left lies between 0.7 and 1.4, so nothing cancels near one.
        let exponent = (self * Wide::from(10) / Wide::from(7)).0.ilogb();
        (self.scaled(-exponent) - Wide::from(1)).log1p() + Wide::from(exponent) * Wide::ln2()
    }

    fn expm1(self) -> Wide {
        match self.abs() > Wide::from(1) {
            true => self.exp() - Wide::from(1),
            false => self.series(|n| self / Wide::from(n + 1)),
        }
    }

    fn exp(self) -> Wide {
        let ln2 = Wide::ln2();
        let (multiple, exponent) = (self / ln2).nearest();
        if !self.0.is_finite() || exponent.unsigned_abs() > 4 * LARGEST_EXPONENT as u128 {
            return Wide::UNDEFINED;
        }
        ((self - multiple * ln2).expm1() + Wide::from(1)).scaled(exponent as i32)
    }

    fn pow(self, exponent: Wide) -> Wide {
        if self.0.is_zero() && exponent > Wide::from(0) {
            return self;
        }
        let power = (self.abs().log() * exponent).exp();
        match self.0.is_negative() {
            false => power,
            true if !exponent.0.is_integer() => Wide::UNDEFINED,
            true if exponent.scaled(-1).0.is_integer() => power,
            true => -power,
        }
    }

    /// The sine of the angle that is `quarters` quarter turns further on.
    fn sine(self, quarters: i128) -> Wide {
        if self.abs() > Wide::from(1).scaled(LARGEST_ANGLE) {
            return Wide::UNDEFINED;
        }
        let quarter = Wide::pi().map(|part| part.scaled(-1));
        let (multiple, count) = (self / quarter[0]).nearest();
        let rest = quarter
            .iter()
            .fold(self, |rest, part| Wide((-multiple.0).mul_add(part.0, rest.0).value));
        let count = count + quarters;
        let (first, step) = if count & 1 == 0 { (rest, 1) } else { (Wide::from(1), -1) };
        let value = first.series(|n| -(rest * rest) / Wide::from(2 * n * (2 * n + step)));
        if count & 2 == 0 { value } else { -value }
    }

    /// The angle of the point at `x` whose height is `self`.
    fn atan2(self, x: Wide) -> Wide {
        let pi = Wide::pi()[0];
        if x.0.is_negative() {
            return pi.with_sign_of(self) - self.atan2(-x);
        }
        // Adding the distance to `x` halves the angle.
        let halved = (0..3).fold(x, |x, _| x + (x * x + self * self).sqrt());
        let tangent = self / halved;
        tangent.inverse_tangent(-(tangent * tangent)).scaled(3)
    }
}
