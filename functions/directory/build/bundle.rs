//! Joins the console's modules, so that building Anagrafe needs no JavaScript tool. It knows the few forms of
//! `import` and `export` that the console uses, as Prettier writes them, and fails the build on any other.
//! Comments and indentation are left out, so no template literal may span lines.

/// Each module becomes a function that runs when it is first asked for. So modules must not import in a circle.
const LOADER: &str = "const $modules = {};\nconst $loaded = {};\n\
    const $load = (path) => ($loaded[path] ??= $modules[path]());\n\
    const $import = async (path) => $load(path);\n";

const DECLARATIONS: [&str; 4] = ["const ", "class ", "function ", "async function "];

pub fn join<'a>(entry: &str, modules: impl Iterator<Item = &'a (String, String)>) -> Result<String, String> {
    let (mut script, mut start) = (LOADER.to_owned(), String::new());
    for (path, source) in modules {
        let (body, exports) =
            rewrite(path, source).map_err(|line| format!("console/{path}: cannot bundle {line:?}"))?;
        if path == entry {
            start = body;
        } else {
            script += &format!("$modules[{path:?}] = () => {{\n{body}return {{ {} }};\n}};\n", exports.join(", "));
        }
    }
    Ok(format!("{script}{{\n{start}}}\n"))
}

/// The module's code and what it exports, or the statement that is not understood.
fn rewrite(path: &str, source: &str) -> Result<(String, Vec<String>), String> {
    let (mut body, mut exports, mut lines) = (String::new(), Vec::new(), source.lines());
    while let Some(line) = lines.next() {
        let mut statement = line.to_owned();
        let code = line.trim_start();
        if code.starts_with("/*") && !code.contains("*/") {
            lines.find(|line| line.contains("*/")).ok_or(line)?;
            continue;
        } else if is_only_a_comment(code) {
            continue;
        } else if code.replace("\"`\"", "").matches('`').count() % 2 == 1 {
            return Err(statement);
        } else if line.starts_with("import ") {
            while !statement.ends_with(';') {
                statement += lines.next().ok_or(line)?;
            }
            statement = static_import(path, &statement).ok_or(statement)?;
        } else if let Some(declaration) = line.strip_prefix("export default ") {
            exports.push(format!("default: {}", declared_name(declaration).ok_or(line)?));
            statement = declaration.to_owned();
        } else if let Some(declaration) = line.strip_prefix("export ") {
            exports.push(declared_name(declaration).ok_or(line)?.to_owned());
            statement = declaration.to_owned();
        }
        body += &with_dynamic_imports(path, statement.trim_start());
        body.push('\n');
    }
    Ok((body, exports))
}

fn is_only_a_comment(code: &str) -> bool {
    code.starts_with("//") || code.starts_with("/*") && code.split_once("*/").is_some_and(|(_, rest)| rest.is_empty())
}

fn static_import(importer: &str, statement: &str) -> Option<String> {
    let (names, target) = statement.strip_prefix("import {")?.strip_suffix("\";")?.split_once("} from \"")?;
    Some(format!("const {{{}}} = $load({:?});", names.replace(" as ", ": "), resolve(importer, target)))
}

fn with_dynamic_imports(importer: &str, line: &str) -> String {
    let call = line.split_once("import(\"").and_then(|(before, rest)| Some((before, rest.split_once('"')?)));
    match call {
        Some((before, (target, after))) => {
            format!("{before}$import({:?}{}", resolve(importer, target), with_dynamic_imports(importer, after))
        }
        None => line.to_owned(),
    }
}

fn declared_name(declaration: &str) -> Option<&str> {
    let rest = DECLARATIONS.iter().find_map(|keyword| declaration.strip_prefix(keyword))?;
    rest.split([' ', '(']).next().filter(|name| name.starts_with(char::is_alphabetic))
}

fn resolve(importer: &str, target: &str) -> String {
    let mut segments: Vec<&str> = importer.split('/').collect();
    segments.pop();
    for segment in target.split('/') {
        match segment {
            "." => {}
            ".." => drop(segments.pop()),
            name => segments.push(name),
        }
    }
    segments.join("/")
}
