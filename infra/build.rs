//! Finds `template.yaml`. Here it is a link to the workspace's, which `cargo package` turns into a copy,
//! and which Git, where it makes no links (Windows, by default), turns into a file that holds the path.

use std::path::Path;

fn main() -> std::io::Result<()> {
    let content = std::fs::read_to_string("template.yaml")?;
    let is_a_path = content.lines().count() == 1 && Path::new(content.trim()).is_file();
    println!("cargo::rustc-env=TEMPLATE_PATH={}", if is_a_path { content.trim() } else { "template.yaml" });
    println!("cargo::rerun-if-changed=template.yaml");
    Ok(())
}
