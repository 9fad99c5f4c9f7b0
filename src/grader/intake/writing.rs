//! Which of a student's files answer a written part.

use std::io::Read;

use super::{
    answers::{best_fit, module_of},
    has_extension,
    submission::{SourceFile, Submission},
};
use crate::grader::judge::{
    blame::Unread,
    decode,
    limits::MIB,
    program::{Contents, read_source},
};

/// Of all one student's documents together.
const MAX_MIB: u64 = 64;
/// Kinds of file that are not shown, and may well hold an answer.
const UNSHOWN: [&str; 11] =
    ["doc", "docx", "odt", "rtf", "pages", "tex", "html", "jpg", "jpeg", "png", "heic"];

/// What was handed in for one part.
#[derive(Default)]
pub(crate) struct Writing {
    /// Of the texts, and then the PDFs.
    pub(crate) paths: Vec<String>,
    pub(crate) texts: Vec<String>,
    pub(crate) pdfs: Vec<Vec<u8>>,
    /// Files that may hold the answer, and cannot be shown as it.
    pub(crate) elsewhere: Vec<String>,
}

pub(super) fn is_document(name: &str) -> bool {
    ["md", "txt", "pdf"].iter().any(|kind| has_extension(name, kind))
}

/// `used` counts the bytes of the student's documents so far.
pub(super) fn read(path: &str, reader: &mut dyn Read, used: usize) -> Contents {
    if !has_extension(path, "pdf") {
        return read_source(reader);
    }
    let (room, mut bytes) = ((MAX_MIB * MIB).saturating_sub(used as u64), Vec::new());
    reader.take(room + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > room {
        return Err(Unread::Unfit(format!("the documents may have {MAX_MIB} MiB in all")));
    }
    // A page under that name must not be opened as a page.
    if !bytes.starts_with(b"%PDF-") {
        return Err(Unread::Unfit("it is not a PDF".into()));
    }
    Ok(bytes)
}

fn module(file: &SourceFile) -> String {
    let name = file.path.rsplit('/').next().unwrap_or_default().to_lowercase();
    let stem = name.rsplit_once('.').map_or("", |(stem, _)| stem);
    module_of(stem.trim_end_matches(".md"))
}

impl Submission {
    /// `modules` are those of all the written parts. A PDF that is named for none serves each that
    /// has no PDF of its own, since most people hand in one for all.
    pub(crate) fn writing(&self, part: &str, modules: &[String]) -> Writing {
        let is_pdf = |file: &&SourceFile| has_extension(&file.path, "pdf");
        let named = |wanted: Option<&str>| {
            Vec::from_iter(
                self.documents.iter().filter(|it| best_fit(&module(it), modules) == wanted),
            )
        };
        let (mut pdfs, texts): (Vec<_>, Vec<_>) = named(Some(part)).into_iter().partition(is_pdf);
        let (shared, strays): (Vec<_>, Vec<_>) = named(None).into_iter().partition(is_pdf);
        if pdfs.is_empty() {
            pdfs = shared;
        }
        let mut writing = Writing::default();
        for file in texts.into_iter().chain(pdfs) {
            match &file.contents {
                Ok(bytes) if is_pdf(&file) => writing.pdfs.push(bytes.clone()),
                Ok(bytes) => writing.texts.push(decode::text(bytes)),
                Err(_) => writing.elsewhere.push(file.path.clone()),
            }
            writing.paths.extend(file.contents.is_ok().then(|| file.path.clone()));
        }
        // The starter has a README, and pages of its own.
        let strays =
            strays.into_iter().filter(|file| module(file) != "readme").map(|file| &file.path);
        let unshown = self.others.iter().filter(|path| {
            UNSHOWN.iter().any(|kind| has_extension(path, kind))
                && !path.split('/').any(|it| it == "pages")
        });
        writing.elsewhere.extend(strays.chain(unshown).chain(&self.refusal).cloned());
        writing
    }
}
