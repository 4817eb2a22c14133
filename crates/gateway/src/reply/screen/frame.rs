//! What all the pages of one login share, and what happens when one of them is posted.

use askama::Template;
use axum::http::StatusCode;
use axum::response::Response;
use tenantry_domain::string_enum;

use super::{Part, Screen};
use crate::reply::pages::{render_with_forms, sentence};
use crate::reply::{Look, Rejection, Reply, redirect};
use crate::request::PageRequest;

string_enum! {
    /// What a form did. It is in the next page's address, so that a link cannot make a page say
    /// just anything.
    pub(crate) enum Notice {
        Saved = "saved",
        Created = "created",
        Founded = "founded",
        Removed = "removed",
        Sent = "sent",
        Ended = "ended",
        Switched = "switched",
        Repeated = "repeated",
    }
}

/// What follows a form that worked.
pub(crate) enum Done {
    Stay(Notice),
    Go(String, Notice),
    /// For what can be shown only now.
    Show(Screen),
    Reply(Response),
}

/// What all the pages of one login have.
pub(crate) struct Frame {
    pub(crate) look: Look,
    /// Above the menu: whose pages these are, and a link out of them.
    pub(crate) heading: String,
    pub(crate) back: Option<(String, &'static str)>,
    /// The first is the home page.
    pub(crate) menu: Vec<(String, &'static str)>,
    pub(crate) email: String,
    pub(crate) csrf: String,
}

#[derive(Template)]
#[template(path = "screen.html")]
struct Framed<'a> {
    frame: Frame,
    look: Look,
    screen: Screen,
    /// Where its forms go.
    target: String,
    /// The menu's entry for it.
    current: String,
    alert: Option<String>,
    notice: Option<&'a str>,
}

impl Notice {
    fn text(self) -> &'static str {
        match self {
            Self::Saved => "Saved.",
            Self::Created => "Created.",
            Self::Founded => "The tenant is ready. Invite its owner next.",
            Self::Removed => "Removed.",
            Self::Sent => "The invitation is on its way.",
            Self::Ended => "Ended. Its tokens no longer pass a check.",
            Self::Repeated => "That was done already. A secret is shown only once.",
            Self::Switched => "Switched. It counts from your next login to an application.",
        }
    }
}

impl Frame {
    /// Carries out a posted form. If none was, or it is refused, the page is shown.
    pub(crate) async fn serve(
        self,
        request: &PageRequest,
        act: impl Future<Output = Result<Done, Rejection>>,
        show: impl Future<Output = Result<Screen, Rejection>>,
    ) -> Reply {
        let go = |address| redirect(StatusCode::SEE_OTHER, address);
        let refusal = match if request.is_post { Some(act.await) } else { None } {
            Some(Ok(Done::Stay(notice))) => {
                return go(request.with(&[("done", Some(notice.as_str()))]));
            }
            Some(Ok(Done::Go(path, notice))) => return go(format!("{path}?done={notice}")),
            Some(Ok(Done::Show(screen))) => return Ok(self.draw(request, screen, None)),
            Some(Ok(Done::Reply(response))) => return Ok(response),
            Some(Err(refusal)) => Some(refusal),
            None => None,
        };
        Ok(match show.await {
            Ok(mut screen) => {
                let refusal = refusal.or(screen.refusal.take());
                self.draw(request, screen, refusal)
            }
            Err(failure) => {
                let title = match failure.status {
                    StatusCode::NOT_FOUND => "Not found",
                    StatusCode::FORBIDDEN => "Not open to you",
                    _ => "This page cannot be shown",
                };
                let screen = Screen::new(title, "Go back, or choose a page from the menu.");
                self.draw(request, screen, Some(refusal.unwrap_or(failure)))
            }
        })
    }

    fn draw(
        self,
        request: &PageRequest,
        mut screen: Screen,
        refusal: Option<Rejection>,
    ) -> Response {
        let status = refusal.as_ref().map_or(StatusCode::OK, |refusal| refusal.status);
        let alert =
            refusal.map(|it| screen.restore(request, &it).unwrap_or_else(|| sentence(&it.message)));
        let notice =
            request.done.as_ref().filter(|_| !request.is_post).and_then(|done| done.parse().ok());
        let within =
            self.menu.iter().map(|(address, _)| address).filter(|it| request.path.starts_with(*it));
        let current = within.max_by_key(|address| address.len()).cloned().unwrap_or_default();
        let look = self.look.clone();
        let target = request.with(&[]);
        let notice = notice.map(Notice::text);
        render_with_forms(
            status,
            &Framed { frame: self, look, screen, target, current, alert, notice },
        )
    }
}
