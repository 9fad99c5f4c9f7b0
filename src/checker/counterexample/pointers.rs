//! Stable names for addresses, such as `node#2`: the pointee's type, and the order of appearance.

use std::ops::Range;

use crate::{
    checker::execution::{Event, EventKind},
    objects::runtime::{LOWEST_ADDRESS, WordOp, WordReply},
};

/// The low bits in which code keeps marks, where the pointee is large enough to leave them free.
const TAG_BITS: usize = 3;

struct Named {
    start: usize,
    size: usize,
    kind: String,
    number: usize,
}

#[derive(Default)]
pub(super) struct Pointers(Vec<Named>);

/// `my::Node<u32>` reads `node`.
fn kind_of(pointee: &str) -> String {
    let path = pointee.split('<').next().unwrap_or_default();
    let name = path.rsplit("::").next().filter(|name| name.starts_with(char::is_uppercase));
    name.map_or("block".into(), str::to_lowercase)
}

impl Pointers {
    pub(super) fn of(events: &[Event], blocks: &[Range<usize>]) -> Self {
        let mut pointers = Self::default();
        for event in events {
            let EventKind::Step(step) = &event.kind else { continue };
            let pointee = step.object.word.and_then(|word| word.pointee);
            let Some(op) = step.op.downcast::<WordOp>() else { continue };
            let found = step.reply.as_ref().map_or(0, |reply| reply.get::<WordReply>().found.value);
            for value in [op.expected, op.operand, found] {
                let value = value as usize;
                if let Some(pointee) = pointee {
                    let tags = if pointee.size > TAG_BITS { TAG_BITS } else { 0 };
                    pointers.meet(value & !tags, pointee.size.max(1), kind_of((pointee.name)()));
                } else if let Some(origin) = step.site.origin() {
                    let pointee = origin.scalar.strip_prefix("*mut ");
                    let block = blocks.iter().find(|block| block.contains(&value)).cloned();
                    if let Some(block) = block.or(pointee.map(|_| value..value.saturating_add(1))) {
                        pointers.meet(
                            block.start,
                            block.len(),
                            kind_of(pointee.unwrap_or_default()),
                        );
                    }
                }
            }
        }
        pointers
    }

    pub(super) fn meet(&mut self, start: usize, size: usize, kind: String) {
        // A mask for `fetch_and` is no address.
        if (LOWEST_ADDRESS..usize::MAX - LOWEST_ADDRESS).contains(&start)
            && self.owner(start).is_none()
        {
            let number = 1 + self.0.iter().filter(|named| named.kind == kind).count();
            self.0.push(Named { start, size, kind, number });
        }
    }

    /// The name of what holds `address`, and how far into it that is.
    pub(super) fn owner(&self, address: usize) -> Option<(String, usize)> {
        let named = self.0.iter().find(|named| address.wrapping_sub(named.start) < named.size)?;
        Some((format!("{}#{}", named.kind, named.number), address - named.start))
    }

    /// `text`, with each known address that an integer holds written as a pointer is.
    pub(super) fn in_hexadecimal(&self, text: &str) -> String {
        let piece = |piece: &str| {
            let digits = piece.trim_end_matches(|it: char| !it.is_ascii_digit());
            match digits.parse().ok().filter(|&address| self.owner(address).is_some()) {
                Some(address) => format!("{address:#x}{}", &piece[digits.len()..]),
                None => piece.to_owned(),
            }
        };
        text.split_inclusive(['(', ' ']).map(piece).collect()
    }

    /// `text`, with each known address replaced by its name.
    pub(super) fn rename(&self, text: &str) -> String {
        let mut pieces = text.split("0x");
        let first = pieces.next().unwrap_or_default().to_owned();
        pieces.fold(first, |text, piece| {
            let (digits, rest) = piece
                .split_at(piece.find(|it: char| !it.is_ascii_hexdigit()).unwrap_or(piece.len()));
            match usize::from_str_radix(digits, 16).ok().and_then(|address| self.owner(address)) {
                Some((name, 0)) => format!("{text}{name}{rest}"),
                Some((name, offset)) => format!("{text}{name}+{offset}{rest}"),
                None => format!("{text}0x{piece}"),
            }
        })
    }
}
