//! A TOML file that a person wrote. Every mistake is reported with its line and the fix.

use std::{
    fmt::Display,
    ops::{Range, RangeInclusive},
    path::Path,
};

use serde::de::DeserializeOwned;
use toml::{Spanned, Value};

use super::{Failure, Notify, escape, typed};

/// Values are checked here, not by their type, so that the message can show the fix.
pub(super) type Field = Option<Spanned<Value>>;

pub(super) struct TomlFile<'a> {
    text: String,
    pub(super) path: &'a Path,
    /// The name of the file's repeated table, such as `exercise`.
    table: &'static str,
    notify: Notify,
}

impl<'a> TomlFile<'a> {
    /// Drops what copying from a page or a chat adds. Every line keeps its number.
    pub(super) fn new(text: &str, path: &'a Path, table: &'static str, notify: Notify) -> Self {
        let text = text.replace(['\u{200b}', '\u{feff}'], "");
        let text = text.replace(|letter: char| letter.is_whitespace() && !letter.is_ascii(), " ");
        let mut lines: Vec<_> = text.lines().collect();
        let is_written = |line: &&str| !line.trim().is_empty();
        for end in [lines.iter().position(is_written), lines.iter().rposition(is_written)] {
            if let Some(fence) = end.filter(|&at| lines[at].trim().starts_with("```")) {
                lines[fence] = "";
            }
        }
        Self { text: lines.join("\n"), path, table, notify }
    }

    pub(super) fn parse<T: DeserializeOwned>(&self, version: i64) -> Result<T, Failure> {
        #[derive(serde::Deserialize)]
        struct Versioned {
            format_version: Field,
        }
        // First, because a later version has keys that this one would call mistakes.
        let Versioned { format_version } = self.deserialize()?;
        match format_version {
            Some(found) if number(found.get_ref()) != Some(version as f64) => {
                let fix = format!(
                    "this version reads only `format_version = {version}`; upgrade bivalent"
                );
                Err(self.at(found.span(), fix))
            }
            _ => self.deserialize(),
        }
    }

    fn deserialize<T: DeserializeOwned>(&self) -> Result<T, Failure> {
        toml::from_str(&self.text).map_err(|error| self.syntax_error(&error))
    }

    fn line_at(&self, offset: usize) -> (usize, &str) {
        let before = self.text.bytes().take(offset).filter(|&byte| byte == b'\n').count();
        (before + 1, self.text.lines().nth(before).unwrap_or_default().trim())
    }

    pub(super) fn at(&self, span: Range<usize>, message: impl Display) -> Failure {
        let (number, line) = self.line_at(span.start);
        format!("{}: {message}\n  {number} | {}", self.place(span), escape::quoted(line)).into()
    }

    pub(super) fn place(&self, span: Range<usize>) -> String {
        format!("{}, line {}", self.path.display(), self.line_at(span.start).0)
    }

    /// Both ways to read `field`, if it is written like `100.000`.
    fn two_readings(&self, field: &Spanned<Value>) -> Option<String> {
        let text = self.text[field.span()].trim_matches(['"', '\'', ' ']);
        let [small, large] = typed::two_readings(text)?;
        Some(format!("`{text}` could mean {small} or {large}"))
    }

    fn syntax_error(&self, error: &toml::de::Error) -> Failure {
        let (span, table) = (error.span().unwrap_or_default(), self.table);
        let (message, (_, line)) = (error.message().trim_end(), self.line_at(span.start));
        let (key, value) = line.split_once('=').unwrap_or((line, ""));
        let (key, value) = (key.trim(), value.trim());
        let fix = if line.contains(['“', '”', '„', '‘', '’']) {
            "; use straight quotes".to_owned()
        } else if line.starts_with(&format!("[{table}]")) {
            format!("; write [[{table}]], with double brackets")
        } else if message.contains("missing field `id`") {
            "; add a line such as `id = \"queue\"`".to_owned()
        } else if message.contains("expected a string") {
            "; put the value in quotes".to_owned()
        } else if message.contains("duplicate key") {
            format!("; remove one, or put a line [[{table}]] before each {table}")
        } else if key == "threads" {
            "; write `threads = 3` or `threads = \"1..=3\"`".to_owned()
        } else if ["points", "score"].contains(&key) {
            format!("; write a number such as `{key} = 2.5`, under an [[{table}]] line")
        } else if value.starts_with(|first: char| first.is_ascii_digit())
            && !message.contains("field")
        {
            "; write a number in digits alone, such as 100000".to_owned()
        } else {
            String::new()
        };
        self.at(span, format_args!("{message}{fix}"))
    }

    pub(super) fn whole(
        &self,
        name: &str,
        field: &Field,
        range: RangeInclusive<u64>,
    ) -> Result<Option<u64>, Failure> {
        let Some(field) = field else { return Ok(None) };
        if let Some(doubt) = self.two_readings(field) {
            return Err(self.at(field.span(), format_args!("{doubt}; write it in digits alone")));
        }
        whole(field.get_ref()).filter(|number| range.contains(number)).map(Some).ok_or_else(|| {
            let (low, high) = range.into_inner();
            self.at(
                field.span(),
                format_args!("`{name}` must be a whole number from {low} to {high}"),
            )
        })
    }

    pub(super) fn amount(
        &self,
        name: &str,
        field: &Spanned<Value>,
        most: f64,
    ) -> Result<f64, Failure> {
        let amount = number(field.get_ref()).filter(|number| (0.0..=most).contains(number));
        // Decimals are at home here, but few would end them in a zero.
        if let (Some(doubt), Some(amount)) = (self.two_readings(field), amount)
            && amount * 1000.0 <= most
            && (amount * 1000.0).round() % 10.0 == 0.0
        {
            let warning = self.at(field.span(), format_args!("{doubt}, and was read as the first"));
            (self.notify)(&format!("warning: {warning}"));
        }
        amount.map(f64::abs).ok_or_else(|| {
            self.at(field.span(), format_args!("`{name}` must be a number from 0 to {most}"))
        })
    }

    pub(super) fn flag(&self, name: &str, field: &Field) -> Result<Option<bool>, Failure> {
        let Some(field) = field else { return Ok(None) };
        let value = field.get_ref();
        let flag = value.as_bool().or_else(|| typed::key(value.as_str()?).parse().ok());
        flag.map(Some)
            .ok_or_else(|| self.at(field.span(), format_args!("`{name}` must be true or false")))
    }
}

fn number(value: &Value) -> Option<f64> {
    match value {
        Value::Integer(whole) => Some(*whole as f64),
        Value::Float(number) => Some(*number),
        _ => typed::number(value.as_str()?),
    }
}

pub(super) fn whole(value: &Value) -> Option<u64> {
    number(value)
        .filter(|number| number.fract() == 0.0 && *number >= 0.0)
        .map(|number| number as u64)
}
