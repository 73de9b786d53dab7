//! The files of the page. They are part of the binary, and no request leads to the file system.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::LazyLock;

macro_rules! files {
    ($($name:literal),* $(,)?) => { &[$(($name, include_bytes!(concat!("../../../page/", $name)))),*] };
}

const FILES: &[(&str, &[u8])] = files![
    "index.html",
    "icon.svg",
    "style.css",
    "src/address.js",
    "src/api.js",
    "src/conflict.js",
    "src/controls.js",
    "src/cutlist.js",
    "src/dom.js",
    "src/drawing.js",
    "src/main.js",
    "src/model.js",
    "src/outputs.js",
    "src/plot.js",
    "src/session.js",
    "src/slider.js",
    "src/words.js",
    "vendor/LICENSES.txt",
    "vendor/three.js",
    "vendor/uplot.css",
    "vendor/uplot.js",
];

/// The entity tag of them all.
pub static TAG: LazyLock<String> = LazyLock::new(|| {
    let mut hasher = DefaultHasher::new();
    FILES.hash(&mut hasher);
    format!("\"{:x}\"", hasher.finish())
});

/// The media type and the bytes.
pub fn find(path: &str) -> Option<(&'static str, &'static [u8])> {
    let wanted = if path == "/" { "index.html" } else { path.strip_prefix('/')? };
    let (name, bytes) = FILES.iter().find(|(name, _)| *name == wanted)?;
    let media_type = match name.rsplit('.').next()? {
        "html" => "text/html; charset=utf-8",
        "css" => "text/css; charset=utf-8",
        "js" => "text/javascript; charset=utf-8",
        "svg" => "image/svg+xml",
        _ => "text/plain; charset=utf-8",
    };
    Some((media_type, bytes))
}
