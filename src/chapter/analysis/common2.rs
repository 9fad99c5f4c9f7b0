//! Trivial and Common2 sets of functions (§5.6, Definition 5.7.1).

use std::{collections::HashMap, fmt, hash::Hash};

use super::Error;

/// The most pairs of functions times values that are compared.
const MAX_COMPARISONS: usize = 1 << 28;
/// The most results that are tabulated.
const MAX_TABLE: usize = 1 << 22;

/// What a set of functions makes of a read-modify-write register. Functions are named by their
/// place in the list given to [`classify`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum RmwClass<T> {
    /// Every function is the identity, so the register has consensus number 1.
    Trivial,
    /// At every value, any two functions commute or one overwrites the other. The register has
    /// consensus number 2 (Theorem 5.7.3).
    Common2 {
        /// A function that is not the identity.
        function: usize,
        /// A value that it changes.
        value: T,
    },
    /// The register has consensus number at least 2 (Theorem 5.6.1), and perhaps no more.
    Neither {
        /// Two functions that do not commute at `value`, where neither overwrites the other.
        pair: [usize; 2],
        /// That value.
        value: T,
    },
}

impl<T: fmt::Debug> fmt::Display for RmwClass<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Trivial => f.write_str("trivial: every function is the identity"),
            Self::Common2 { function, value } => {
                write!(f, "Common2, and not trivial: function {function} changes {value:?}")
            }
            Self::Neither { pair: [first, second], value } => write!(
                f,
                "not Common2: at {value:?}, functions {first} and {second} do not commute, and \
                 neither overwrites the other"
            ),
        }
    }
}

/// Classifies `functions` on `domain`, by trying every pair at every value.
///
/// ```
/// use bivalent::analysis::{RmwClass, classify};
///
/// let add = |k: u8| move |v: &u8| (v + k) % 8;
/// assert!(matches!(classify(0..8, [add(1), add(3)])?, RmwClass::Common2 { .. }));
///
/// let cas = |new: u8| move |v: &u8| if *v == 0 { new } else { *v };
/// assert_eq!(classify(0..3, [cas(1), cas(2)])?, RmwClass::Neither { pair: [0, 1], value: 0 });
/// # Ok::<(), bivalent::analysis::Error>(())
/// ```
///
/// # Errors
/// If the domain is empty, if a function leaves it, or past 2²² results or 2²⁸ comparisons.
pub fn classify<T: Clone + Eq + Hash + fmt::Debug>(
    domain: impl IntoIterator<Item = T>,
    functions: impl IntoIterator<Item = impl Fn(&T) -> T>,
) -> Result<RmwClass<T>, Error> {
    let functions: Vec<_> = functions.into_iter().take(MAX_TABLE + 1).collect();
    let pairs = functions.len().saturating_mul(functions.len()) / 2;
    let most = (MAX_TABLE / functions.len().max(1)).min(MAX_COMPARISONS / pairs.max(1));
    let domain = domain.into_iter();
    let too_large =
        || Error(format!("with this many functions the domain may have {most} values; use fewer"));
    if domain.size_hint().0 > most {
        return Err(too_large());
    }
    let domain: Vec<T> = domain.take(most + 1).collect();
    match domain.len() {
        0 => return Err(Error("the domain is empty; give at least one value".into())),
        values if values > most => return Err(too_large()),
        _ => {}
    }
    let tables = tabulate(&domain, &functions)?;
    let values = || 0..domain.len();
    for (second, g) in tables.iter().enumerate() {
        for (first, f) in tables[..second].iter().enumerate() {
            let is_witness = |&v: &usize| f[g[v]] != g[f[v]] && f[g[v]] != f[v] && g[f[v]] != g[v];
            if let Some(v) = values().find(is_witness) {
                return Ok(RmwClass::Neither { pair: [first, second], value: domain[v].clone() });
            }
        }
    }
    let changed = tables.iter().enumerate().find_map(|(function, f)| {
        let v = values().find(|&v| domain[f[v]] != domain[v])?;
        Some(RmwClass::Common2 { function, value: domain[v].clone() })
    });
    Ok(changed.unwrap_or(RmwClass::Trivial))
}

/// Each function, on places in the domain. Equal values get the same place.
fn tabulate<T: Eq + Hash + fmt::Debug>(
    domain: &[T],
    functions: &[impl Fn(&T) -> T],
) -> Result<Vec<Vec<usize>>, Error> {
    let places: HashMap<&T, usize> = domain.iter().zip(0..).collect();
    let place = |function: usize, value: &T| {
        let result = functions[function](value);
        places.get(&result).copied().ok_or_else(|| {
            Error(format!(
                "function {function} takes {value:?} to {result:?}, which is outside the domain; \
                 add that value, or make the function wrap round"
            ))
        })
    };
    (0..functions.len()).map(|at| domain.iter().map(|value| place(at, value)).collect()).collect()
}
