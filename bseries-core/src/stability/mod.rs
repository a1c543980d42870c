//! Mean-square stability on the test equation dX = λX dt + μX dW.

mod stiff;

pub use stiff::stiff_ansatz;
