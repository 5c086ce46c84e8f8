//! Reads the constants and prototypes back out of the generated header. It knows only what cbindgen writes.

use crate::header::HEADER;

/// A name with its C type, such as `values` and `const double *`.
pub struct Variable {
    pub name: String,
    pub c_type: String,
}

pub struct Function {
    pub name: String,
    pub result: String,
    pub parameters: Vec<Variable>,
}

impl Variable {
    fn parse(declaration: &str) -> Self {
        let (c_type, name) = declaration.split_at(declaration.rfind([' ', '*']).expect("a type and a name") + 1);
        Self { name: name.into(), c_type: c_type.trim().into() }
    }
}

impl Function {
    fn parse(prototype: &str) -> Self {
        let (head, list) = prototype.trim_end_matches(')').split_once('(').expect("a parameter list");
        let Variable { name, c_type: result } = Variable::parse(head);
        Self {
            name,
            result,
            parameters: list.split(", ").filter(|&item| item != "void").map(Variable::parse).collect(),
        }
    }

    /// What a compiled caller depends on: everything but the names of the parameters.
    pub fn signature(&self) -> String {
        let types: Vec<_> = self.parameters.iter().map(|parameter| parameter.c_type.as_str()).collect();
        format!("{}({}) -> {}", self.name, types.join(", "), self.result)
    }
}

fn code_lines() -> impl Iterator<Item = &'static str> {
    HEADER.lines().map(str::trim).filter(|line| !line.starts_with(['/', '*']))
}

/// Every statement with a parameter list, each on one line.
fn prototypes() -> Vec<String> {
    let lines: Vec<_> = code_lines().filter(|line| !line.starts_with('#') && !line.starts_with("extern")).collect();
    lines.join(" ").split(';').filter(|text| text.contains('(')).map(|text| text.trim().to_owned()).collect()
}

pub fn functions() -> Vec<Function> {
    prototypes().iter().filter(|text| !text.starts_with("typedef")).map(|text| Function::parse(text)).collect()
}

/// The types of function pointers.
pub fn callbacks() -> Vec<Function> {
    let as_prototype = |text: &str| text.replacen("(*", "", 1).replacen(")(", "(", 1);
    let all = prototypes();
    all.iter()
        .filter_map(|text| text.strip_prefix("typedef "))
        .map(|text| Function::parse(&as_prototype(text)))
        .collect()
}

/// The macros and enumerators, with their values.
pub fn constants() -> Vec<(&'static str, i32)> {
    let constant = |line: &'static str| {
        let (name, value) = match line.strip_prefix("#define ") {
            Some(definition) => definition.split_once(' ')?,
            None => line.trim_end_matches(',').split_once(" = ")?,
        };
        Some((name, value.parse().expect("an integer")))
    };
    code_lines().filter_map(constant).collect()
}

pub fn is_callback(c_type: &str) -> bool {
    HEADER.contains(&format!("(*{c_type})("))
}
