//! Takes each step on the server and in the model, and collects their disagreements.

use super::actions::{Action, Outcome};
use super::credentials::Id;
use super::events::Event;
use super::fixture::Fixture;
use super::rules::Model;

#[derive(Clone, Copy, Debug)]
pub enum Step {
    Mint {
        id: Id,
        source: Option<Id>,
    },
    Cause(Event),
    /// The right that the event took is granted again.
    Undo(Event),
    Try(Id, Action),
}

impl Model {
    pub fn take(&mut self, step: Step) {
        match step {
            Step::Mint { id, source } => self.mint(id, source),
            Step::Cause(event) => self.apply(event),
            Step::Undo(event) => self.undo(event),
            Step::Try(id, _) if id.form().is_single_use() => self.spend(id),
            Step::Try(..) => {}
        }
    }
}

pub struct Runner {
    pub fixture: Fixture,
    pub model: Model,
    pub failures: Vec<String>,
    last_event: String,
}

impl Runner {
    pub async fn start() -> Self {
        let fixture = Fixture::start().await;
        Self {
            fixture,
            model: Model::default(),
            failures: Vec::new(),
            last_event: "no event".into(),
        }
    }

    pub async fn take(&mut self, step: Step) {
        if !matches!(step, Step::Mint { .. }) {
            self.fixture.read_mail().await;
        }
        // These futures are too large for a test thread's stack in a debug build.
        match step {
            Step::Mint { id, source } => Box::pin(self.fixture.mint(id, source)).await,
            Step::Cause(event) => {
                Box::pin(self.fixture.cause(event)).await;
                self.last_event = event.to_string();
            }
            Step::Undo(event) => {
                Box::pin(self.fixture.set_right(event, true)).await;
                self.last_event = format!("{event} was undone");
            }
            Step::Try(id, action) => {
                let outcome = Box::pin(self.fixture.attempt(id, action)).await;
                self.compare(id, action, outcome);
            }
        }
        self.model.take(step);
    }

    fn compare(&mut self, id: Id, action: Action, Outcome { allowed, reply }: Outcome) {
        let verdict = |allowed| if allowed { "allowed" } else { "refused" };
        let expected = verdict(self.model.allows(id, action));
        // A fault or a limit is no decision about authority, so it never counts as a refusal.
        let is_decision = reply.status < 500 && reply.status != 429;
        let actual = if is_decision { verdict(allowed) } else { "no decision" };
        if actual != expected {
            let body = if reply.json.is_null() { reply.words() } else { reply.text.clone() };
            let detail = format!("{} {}{body}", reply.status, reply.header("location"));
            self.failures.push(format!(
                "{id}, after {}: {action:?} should be {expected}, and was {actual} ({detail:.100})",
                self.last_event
            ));
        }
    }
}
