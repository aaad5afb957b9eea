//! The picture of a mesh.

use crate::common::grid;

#[test]
fn names_full_of_markup_stay_text() {
    let mesh = grid(2, &[("<script>a&b\u{1}</script>", &[[0, 1], [1, 1]])]).into_mesh().unwrap();
    let svg = mesh.to_svg("\"><image href=x>");
    assert!(svg.contains("&lt;script&gt;a&amp;b &lt;/script&gt;"));
    assert!(!svg.contains("<script") && !svg.contains("<image"));
}
