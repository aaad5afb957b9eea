//! Keeps users' text as text in a page.

/// Makes text safe as the content of an element, though not as an attribute.
pub fn escape(text: &str) -> String {
    // Control characters would make a saved SVG invalid XML.
    let text = text.replace(|letter: char| letter.is_control() && letter != '\n', " ");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
