//! The two macros that connect a user's type to the catalogue.

/// Makes a [`Candidate`](crate::catalogue::Candidate) of a type, with whichever of the catalogue's
/// traits it implements. The type must be concrete, not a type parameter.
#[macro_export]
macro_rules! candidate {
    ($type:ty) => {{
        #[allow(unused_imports)]
        use $crate::catalogue::Unimplemented as _;
        let probe = $crate::catalogue::Probe::<$type>(::core::marker::PhantomData);
        let mut candidate = $crate::catalogue::Candidate::named(::core::stringify!($type));
        probe.consensus(&mut candidate);
        probe.set_agreement(&mut candidate);
        probe.approximate(&mut candidate);
        probe.quasi(&mut candidate);
        probe.team(&mut candidate);
        probe.object(&mut candidate);
        probe.counterexample(&mut candidate);
        probe.labels(&mut candidate);
        probe.number_proof(&mut candidate);
        probe.reduction(&mut candidate);
        probe.assignment_reduction(&mut candidate);
        candidate
    }};
}

/// Declares a `#[test]` that holds a type to an exercise's rules: the sizes, objects and counts
/// that the grader uses. Any method of [`Rules`](crate::catalogue::Rules) may follow as
/// `name = value`.
///
/// ```
/// # type Solution = bivalent::ConsensusObject;
/// bivalent::exercise!(queue: Solution, "queue");
/// bivalent::exercise!(quick_cas: Solution, "cas", threads = 1..=3, step_budget = 4);
/// ```
#[macro_export]
macro_rules! exercise {
    ($(#[$attribute:meta])* $name:ident: $type:ty, $id:expr $(, $option:ident = $value:expr)* $(,)?) => {
        $(#[$attribute])*
        #[test]
        fn $name() {
            let candidate = $crate::candidate!($type);
            match $crate::catalogue::exercise($id)
                .and_then(|entry| entry.rules()$(.$option($value))*.run(&candidate))
            {
                ::core::result::Result::Ok(assessment) => assessment.assert_passed(),
                ::core::result::Result::Err(error) => ::core::panic!("{}", error),
            }
        }
    };
}
