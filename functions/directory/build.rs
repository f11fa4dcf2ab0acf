//! Packs the console into one script and one style sheet, for `src/console.rs`. On Lambda each file costs an
//! invocation, and a new account may run only ten at once.

#[path = "build/bundle.rs"]
mod bundle;

use std::error::Error;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::{env, fs, io};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=console");
    let sources = read_folder(Path::new("console"), "")?;
    let ending = |end: &'static str| sources.iter().filter(move |(path, _)| path.ends_with(end));

    let mut files: Vec<_> = ending(".svg").cloned().collect();
    files.push(("main.js".to_owned(), bundle::join("main.js", ending(".js"))?));
    files.push(("console.css".to_owned(), ending(".css").map(|(_, text)| text.as_str()).collect()));
    let mut hasher = DefaultHasher::new();
    files.hash(&mut hasher);
    let base = format!("/console/{:016x}", hasher.finish());

    let page = fs::read_to_string("console/index.html")?.replace("{base}", &base);
    let code = format!("const BASE: &str = {base:?};\nconst PAGE: &str = {page:?};\n");
    let code = format!("{code}const FILES: &[(&str, &str)] = &{files:?};\n");
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("console.rs"), code)?)
}

/// Each file's path and text, in the order of their paths.
fn read_folder(folder: &Path, prefix: &str) -> io::Result<Vec<(String, String)>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        if name.starts_with('.') {
            continue;
        }
        if entry.file_type()?.is_dir() {
            files.extend(read_folder(&entry.path(), &format!("{prefix}{name}/"))?);
        } else {
            files.push((format!("{prefix}{name}"), fs::read_to_string(entry.path())?));
        }
    }
    files.sort();
    Ok(files)
}
