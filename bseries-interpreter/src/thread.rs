//! The thread on which the compiler works.

use bseries_codegen::files::Diagnostic;

/// The deepest expression that the language allows needs more than a thread's usual stack.
const STACK: usize = 64 << 20;

/// Does the compiler's `work` on a thread that ends with it. The lexer keeps every text that it has
/// seen for as long as its thread lives, and the caller's stack may be short.
pub fn on_own_thread<T: Send, E: Send + From<Diagnostic>>(
    work: impl FnOnce() -> Result<T, E> + Send,
) -> Result<T, E> {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK).spawn_scoped(scope, work);
        let thread = thread.map_err(|e| Diagnostic::new(format!("cannot start a thread: {e}")))?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}
