//! A seeded random walk over the credentials, actions and events, in two tenants.
//!
//! It runs twice, with and without the steps of `B`. Both runs must obey the rules, and `A` must see
//! the same in both. `AUTHORITY_WALK_SEED` chooses another walk.

use super::credentials::Tenant;
use super::planner::{plan, tenant_of};
use super::runner::{Runner, Step};

const SEED_VARIABLE: &str = "AUTHORITY_WALK_SEED";
const DEFAULT_SEED: u64 = 1;

/// Gives the disagreements with the rules, and what `A` saw after each group.
async fn run(groups: &[Vec<Step>], with_b: bool) -> (Vec<String>, Vec<Vec<String>>) {
    let mut runner = Runner::start().await;
    let mut observations = Vec::new();
    for group in groups {
        for &step in group.iter().filter(|step| with_b || tenant_of(**step) != Some(Tenant::B)) {
            if with_b && !matches!(step, Step::Try(..)) {
                println!("{step:?}");
            }
            runner.take(step).await;
            // Later steps may need a credential that the server has wrongly ended.
            if !runner.failures.is_empty() {
                return (runner.failures, observations);
            }
        }
        observations.push(Box::pin(runner.observe()).await);
    }
    (runner.failures, observations)
}

/// Gives the lines of `these` that `those` lack, counting repeats.
fn surplus<'a>(these: &'a [String], those: &[String]) -> Vec<&'a String> {
    let mut surplus: Vec<_> = these.iter().collect();
    for line in those {
        if let Some(at) = surplus.iter().position(|it| *it == line) {
            surplus.remove(at);
        }
    }
    surplus
}

#[tokio::test]
async fn a_random_walk_obeys_the_rules_and_one_tenant_sees_nothing_of_the_other() {
    let seed = std::env::var(SEED_VARIABLE).map_or(DEFAULT_SEED, |text| text.parse().unwrap());
    let repeat = format!("{SEED_VARIABLE}={seed} repeats this walk");
    println!("{repeat}");
    let groups = plan(seed);

    let (failures, with_b) = Box::pin(run(&groups, true)).await;
    assert!(failures.is_empty(), "{}\n{repeat}", failures.join("\n"));
    let (failures, without_b) = Box::pin(run(&groups, false)).await;
    assert!(failures.is_empty(), "without B's steps: {}\n{repeat}", failures.join("\n"));

    assert!(
        with_b.concat().iter().any(|line| line.starts_with("audit")),
        "A saw nothing; {repeat}"
    );
    for (with_b, without_b) in with_b.iter().zip(&without_b) {
        assert!(
            with_b == without_b,
            "A sees only with B's steps: {:#?}\nA sees only without them: {:#?}\n{repeat}",
            surplus(with_b, without_b),
            surplus(without_b, with_b),
        );
    }
    println!("{} steps", groups.concat().len());
}
