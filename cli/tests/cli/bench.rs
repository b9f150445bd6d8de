//! `sasx bench`. The reference core's counts are held to their bars in `verif/rtl-tests`.

use crate::sasx;

#[test]
fn a_small_core_has_the_rows_that_its_phys_allow() {
    let figures = sasx(&["bench", "--phys", "2", "--json"]).exits(0).json();
    let mut keys: Vec<_> = figures.as_object().unwrap().keys().collect();
    keys.sort();
    let rows =
        ["half_ask", "open", "pairs_ask", "reject"].map(|row| format!("direct_{row}_cycles"));
    assert_eq!(keys, rows.each_ref());
    // With two phys, half of them is one, which is the lone OPEN measured another way.
    assert_eq!(figures[&rows[0]], figures[&rows[1]]);

    let table = sasx(&["bench", "--phys", "2"]).exits(0);
    assert!(!table.prints("a lone OPEN").stdout.contains("waiter"));
}

#[test]
fn a_size_that_no_core_has_is_refused() {
    for phys in ["0", "1", "129"] {
        sasx(&["bench", "--phys", phys]).refuses("2 to 128 phys");
    }
}
