//! `wellen` panics on many kinds of damaged file. This turns its panics, and no others, into errors.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

thread_local!(static IN_WELLEN: Cell<bool> = const { Cell::new(false) });

/// Runs a call into `wellen`. An error is the text of its panic, which is not printed.
pub(super) fn caught<T>(call: impl FnOnce() -> T) -> Result<T, String> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !IN_WELLEN.get() {
                usual(info);
            }
        }));
    });
    IN_WELLEN.set(true);
    let result = panic::catch_unwind(AssertUnwindSafe(call));
    let was_in_wellen = IN_WELLEN.replace(false);
    result.map_err(|payload| match payload.downcast::<String>() {
        Ok(text) if was_in_wellen => *text,
        Err(_) if was_in_wellen => "it breaks the format".into(),
        Ok(text) => panic::resume_unwind(text),
        Err(payload) => panic::resume_unwind(payload),
    })
}

/// Runs our own code from inside [`caught`]. A panic here is a bug, and not the file's fault.
#[inline]
pub(super) fn uncaught<T>(call: impl FnOnce() -> T) -> T {
    IN_WELLEN.set(false);
    let result = call();
    IN_WELLEN.set(true);
    result
}
