use crate::{Shell, assert_contains};

#[test]
fn the_page_has_a_curve_for_each_field_and_needs_nothing_else() {
    let shell = Shell::with_slab();
    let report = shell.json("solve slab --report page.html");
    assert_eq!(report["iterations"], shell.json("solve slab")["iterations"]);
    let page = shell.read("page.html");
    assert_contains(&page, ">Converged<");
    assert_contains(&page, "peak at iteration 1");
    assert_eq!(page.matches("<polyline").count(), 1 + 3);
    assert_eq!(page.matches("<circle").count() as u64, 3 * report["iterations"].as_u64().unwrap().min(9));
    assert!(["src=", "href=", "url(", "<script", "NaN"].iter().all(|text| !page.contains(text)));
}

#[test]
fn a_failed_solve_has_a_page_too() {
    let shell = Shell::with_slab();
    shell.expect(1, "solve slab --set max_iterations=2 --report page.html");
    assert_contains(&shell.read("page.html"), ">Not converged<");
}

#[test]
#[cfg(unix)]
fn a_name_from_the_user_stays_text() {
    let shell = Shell::with_slab();
    std::fs::rename(shell.path("slab"), shell.path("<b>R&D\"")).unwrap();
    shell.run("solve <b>R&D\" --report page.html");
    let page = shell.read("page.html");
    assert!(page.contains("&lt;b&gt;R&amp;D&quot;") && !page.contains("<b>"));
}
