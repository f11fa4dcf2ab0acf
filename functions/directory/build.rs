//! Lists the console's files for `src/console.rs`, so that adding one takes no change to Rust.

use std::error::Error;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::{env, fs, io};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=console");
    let sources = read_folder(Path::new("console"), "")?;
    let ending = |end: &'static str| sources.iter().filter(move |(path, _)| path.ends_with(end));

    let mut files: Vec<_> = ending(".js").chain(ending(".svg")).cloned().collect();
    files.push(("console.css".to_owned(), ending(".css").map(|(_, text)| text.as_str()).collect()));
    let mut hasher = DefaultHasher::new();
    files.hash(&mut hasher);
    let base = format!("/console/{:016x}", hasher.finish());

    // The screens load when they are opened. All the rest is asked for at once, not import by import.
    let preloads: Vec<_> = ending(".js")
        .filter(|(path, _)| !path.starts_with("screens/"))
        .map(|(path, _)| format!(r#"<link rel="modulepreload" href="{base}/{path}" />"#))
        .collect();
    let page = fs::read_to_string("console/index.html")?;
    let page = page.replace("{base}", &base).replace("<!-- preloads -->", &preloads.join("\n    "));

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
