//! The functions of the language.

macro_rules! functions {
    ($($function:ident $name:ident $(($second:ident))?,)*) => {
        /// A function that a step program can call.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[allow(missing_docs)]
        pub enum Function {
            $($function,)*
        }

        impl Function {
            /// All of them.
            pub const ALL: &[Self] = &[$(Self::$function,)*];

            /// The name of the method on `f64` and on `bseries::Real`.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$function => stringify!($name),)*
                }
            }

            /// The value at one argument, or two.
            pub fn apply(self, arguments: &[f64]) -> f64 {
                match self {
                    $(Self::$function => {
                        $(let $second = arguments[1];)?
                        arguments[0].$name($($second)?)
                    })*
                }
            }
        }
    };
}

functions! {
    Recip recip, Sqrt sqrt, Cbrt cbrt, Exp exp, Ln ln, Pow powf(b),
    Sin sin, Cos cos, Tan tan, Sinh sinh, Cosh cosh, Tanh tanh,
    Asin asin, Acos acos, Atan atan, Asinh asinh, Acosh acosh, Atanh atanh,
    Abs abs, Min min(b), Max max(b),
}

impl Function {
    /// How many arguments it takes.
    pub fn arity(self) -> usize {
        if matches!(self, Self::Pow | Self::Min | Self::Max) { 2 } else { 1 }
    }

    /// The function that a model means by this name.
    pub(crate) fn named(name: &str) -> Option<Self> {
        match name {
            "log" => Some(Self::Ln),
            "pow" | "powi" => Some(Self::Pow),
            _ => Self::ALL.iter().copied().find(|function| function.name() == name),
        }
    }
}
