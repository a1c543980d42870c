//! Each committed step against the macro's, on the same input.

use bseries::Method;

use crate::Case;

macro_rules! example {
    ($file:ident: $($method:ident on $sde:ident as $alone:ident),+) => {
        mod $file {
            use super::*;

            include!(concat!(env!("OUT_DIR"), "/", stringify!($file), ".macro.rs"));

            mod by_tree {
                include!(concat!(env!("OUT_DIR"), "/", stringify!($file), ".trees.rs"));
            }

            mod alone_by_tree {
                include!(concat!(env!("OUT_DIR"), "/", stringify!($file), ".trees.alone.rs"));
            }

            #[test]
            fn the_step_by_tree_agrees_to_rounding() {
                $(compare_standalone!($method, $sde, alone_by_tree::$alone);)+
                $(
                    // Steps this long bring the guard and recovery in.
                    let right = $method.solve(<$sde>::default()).steps(8).path(3).unwrap();
                    let found = by_tree::$method.solve(<by_tree::$sde>::default()).steps(8).path(3).unwrap();
                    assert_eq!(found.recoveries(), right.recoveries());
                    let [found, right] = [&found, &right].map(|path| path.states().as_flattened());
                    assert!(crate::are_close(found, right), "{found:?} is not {right:?}");
                )+
            }

            #[test]
            fn the_module_gives_the_same_bits() {
                use generated_examples::$file as module;
                $(for case in Case::all(&[1e-4, 0.004]) {
                    let right = case.step($method, &<$sde>::default()).unwrap();
                    assert_eq!(case.step(module::$method, &<module::$sde>::default()), Some(right));
                })+
            }

            #[test]
            fn the_standalone_step_agrees_to_rounding() {
                use generated_examples::standalone::$file as file;
                $(compare_standalone!($method, $sde, file::$alone);)+
            }
        }
    };
}

example!(epidemic: Weak on Epidemic as weak_on_epidemic);
example!(heston: Euler on Heston as euler_on_heston);
example!(kubo: Trapezoid on Kubo as trapezoid_on_kubo);
example!(lorenz: Stable on Lorenz as stable_on_lorenz);
example!(neuron: WeakTaylor on FitzHughNagumo as weak_taylor_on_fitz_hugh_nagumo);
example!(paper:
    Family on Sinh as family_on_sinh,
    Family on Planar as family_on_planar,
    KloedenPlaten on Planar as kloeden_platen_on_planar,
    SemiImplicitMilstein on Sinh as semi_implicit_milstein_on_sinh,
    SemiImplicitMilstein on Planar as semi_implicit_milstein_on_planar
);
