//! Writes the HTML document. Users' text enters it through `escape` or `script_json` alone.

use serde_json::Value;

use crate::draw::Figure;
use crate::escape::escape;

/// Forbids the browser to fetch anything, whatever a script may ask for.
const POLICY: &str = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; \
                      img-src data: blob:";

pub struct Page {
    pub title: String,
    pub sections: Vec<Section>,
}

#[derive(Default)]
pub struct Section {
    pub heading: String,
    /// Rows of cells, of which the first is the header.
    pub table: Vec<Vec<String>>,
    /// What the reader must know before trusting the figures.
    pub notices: Vec<String>,
    pub figures: Vec<Figure>,
}

impl Section {
    pub fn of(heading: &str, figures: Vec<Figure>) -> Self {
        Self { heading: heading.to_owned(), figures, ..Self::default() }
    }

    fn is_empty(&self) -> bool {
        self.table.is_empty() && self.notices.is_empty() && self.figures.is_empty()
    }

    fn write(&self, id: usize, html: &mut String) {
        *html += &format!("<section id=\"s{id}\">\n<h2>{}</h2>\n", escape(&self.heading));
        if !self.table.is_empty() {
            *html += "<div class=\"table\"><table>\n";
            for (index, row) in self.table.iter().enumerate() {
                let tag = if index == 0 { "th" } else { "td" };
                let cell = |text: &String| format!("<{tag}>{}</{tag}>", escape(text));
                *html += &format!("<tr>{}</tr>\n", row.iter().map(cell).collect::<String>());
            }
            *html += "</table></div>\n";
        }
        for notice in &self.notices {
            *html += &format!("<p class=\"notice\">{}</p>\n", escape(notice));
        }
        *html += "<div class=\"figures\">\n";
        for figure in &self.figures {
            *html += &format!(
                "<figure{}><header><h3>{}</h3>\
                 <button value=\"svg\" title=\"Save as shown\">SVG</button>\
                 <button value=\"png\" title=\"Save as shown\">PNG</button></header>\n\
                 <div class=\"plot\" style=\"height:{}px\"></div><figcaption>{}</figcaption>\n\
                 <script type=\"application/json\">{}</script></figure>\n",
                if figure.wide { " class=\"wide\"" } else { "" },
                escape(&figure.title),
                figure.plotly["layout"]["height"],
                escape(&figure.caption),
                script_json(&figure.plotly),
            );
        }
        *html += "</div>\n</section>\n";
    }
}

impl Page {
    pub fn html(&self) -> String {
        let sections = || self.sections.iter().filter(|section| !section.is_empty()).enumerate();
        let link = |(id, section): (usize, &Section)| {
            format!("<a href=\"#s{id}\">{}</a>", escape(&section.heading))
        };
        let mut html = format!(
            "<!doctype html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">\n\
             <meta name=\"generator\" content=\"Slipfront {version}\">\n\
             <link rel=\"icon\" href=\"data:,\">\n<title>{title}</title>\n<style>\n{style}</style>\n\
             </head>\n<body>\n<h1>{title}</h1>\n<nav>{links}</nav>\n\
             <noscript><p class=\"notice\">The figures need JavaScript.</p></noscript>\n",
            version = env!("CARGO_PKG_VERSION"),
            title = escape(&self.title),
            style = include_str!("page.css"),
            links = sections().map(link).collect::<String>(),
        );
        sections().for_each(|(id, section)| section.write(id, &mut html));
        html += &plotly_script();
        html += concat!("\n<script>\n", include_str!("page.js"), "</script>\n</body>\n</html>\n");
        html
    }
}

/// The script element of plotly.js. The crate follows it with 2 MB of MathJax, which we never use.
fn plotly_script() -> String {
    const END: &str = "</script>";
    let mut scripts = plotly::Plot::offline_js_sources();
    if let Some(end) = scripts.find(END) {
        scripts.truncate(end + END.len());
    }
    scripts
}

/// JSON with no `<`, so that no string in it can end its script element or open a comment.
fn script_json(value: &Value) -> String {
    value.to_string().replace('<', "\\u003c")
}
