//! The functions of the language.

/// Each function has the name of its method on `f64`, or else the function of libm that computes it.
macro_rules! functions {
    ($($function:ident $name:ident $(($second:ident))? $(= $libm:path)?,)*) => {
        /// A function that a step program can call.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[allow(missing_docs)]
        pub enum Function {
            $($function,)*
        }

        impl Function {
            /// All of them.
            pub const ALL: &[Self] = &[$(Self::$function,)*];

            /// Its name on `f64`, and on `bseries::Real` or in `bseries::math`.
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
                        functions!(@ $name $($libm)?)(arguments[0] $(, $second)?)
                    })*
                }
            }
        }
    };
    (@ $name:ident) => { f64::$name };
    (@ $name:ident $libm:path) => { $libm };
}

functions! {
    Recip recip, Sqrt sqrt, Cbrt cbrt, Exp exp, Ln ln, Pow powf(b),
    Sin sin, Cos cos, Tan tan, Sinh sinh, Cosh cosh, Tanh tanh,
    Asin asin, Acos acos, Atan atan, Asinh asinh, Acosh acosh, Atanh atanh,
    Abs abs, Min min(b), Max max(b),
    Floor floor, Log2 log2, Log10 log10, Atan2 atan2(b), Hypot hypot(b),
    Erf erf = libm::erf, Erfc erfc = libm::erfc,
}

impl Function {
    /// How many arguments it takes.
    pub fn arity(self) -> usize {
        if matches!(self, Self::Pow | Self::Min | Self::Max | Self::Atan2 | Self::Hypot) {
            2
        } else {
            1
        }
    }

    /// Whether it is a method of `bseries::Real`. The others are in `bseries::math`.
    pub(crate) fn is_method(self) -> bool {
        self < Self::Floor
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
