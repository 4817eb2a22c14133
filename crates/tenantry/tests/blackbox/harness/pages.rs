//! Reads our own pages as a browser does, to follow their links and submit their forms.

use std::collections::BTreeMap;

use super::{Browser, Database, Fields, Installation, Reply};

#[derive(Debug)]
pub struct Form {
    pub action: String,
    pub button: String,
    /// What it sends if nothing is typed.
    pub fields: BTreeMap<String, String>,
}

/// Each element of a name, from its attributes to the end of `html`.
fn elements<'a>(html: &'a str, name: &str) -> Vec<&'a str> {
    html.match_indices(&format!("<{name} ")).map(|(at, _)| &html[at..]).collect()
}

fn tag(element: &str) -> &str {
    element.split_once('>').unwrap().0
}

fn attribute(element: &str, name: &str) -> Option<String> {
    Some(unescape(tag(element).split_once(&format!(" {name}=\""))?.1.split_once('"')?.0))
}

fn content<'a>(element: &'a str, name: &str) -> &'a str {
    element.split_once('>').unwrap().1.split_once(&format!("</{name}>")).unwrap().0
}

fn unescape(text: &str) -> String {
    let replace = |text: String, c: char| text.replace(&format!("&#{};", c as u8), &c.to_string());
    "<>\"'&".chars().fold(text.to_owned(), replace)
}

impl Form {
    fn read(element: &str) -> Self {
        let html = content(element, "form");
        let mut fields = BTreeMap::new();
        let mut send = |element: &str, value: Option<String>| {
            fields.extend(attribute(element, "name").zip(value));
        };
        for input in elements(html, "input") {
            let ticked = tag(input).ends_with(" checked").then(|| "on".to_owned());
            send(input, attribute(input, "value").or(ticked));
        }
        for area in elements(html, "textarea") {
            send(area, Some(unescape(content(area, "textarea"))));
        }
        for select in elements(html, "select") {
            let options = elements(content(select, "select"), "option");
            let chosen = options.iter().find(|option| tag(option).ends_with(" selected"));
            send(select, attribute(chosen.unwrap_or(&options[0]), "value"));
        }
        let button = elements(html, "button").pop().unwrap();
        send(button, attribute(button, "value"));
        let action = attribute(element, "action").unwrap();
        Self { action, button: unescape(content(button, "button")), fields }
    }
}

impl Reply {
    pub fn links(&self) -> Vec<String> {
        elements(&self.text, "a").into_iter().filter_map(|link| attribute(link, "href")).collect()
    }

    /// Those that are posted.
    pub fn forms(&self) -> Vec<Form> {
        let forms = elements(&self.text, "form").into_iter();
        forms.filter(|form| tag(form).contains(r#"method="post""#)).map(Form::read).collect()
    }

    /// The page's text, with one space wherever there is markup.
    pub fn words(&self) -> String {
        let texts = self.text.split('<').filter_map(|part| Some(part.split_once('>')?.1));
        unescape(&texts.flat_map(str::split_whitespace).collect::<Vec<_>>().join(" "))
    }

    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(self.words().contains(text), "no {text:?} in {}: {}", self.status, self.words());
        self
    }

    #[track_caller]
    pub fn omits(self, text: &str) -> Self {
        assert!(!unescape(&self.text).contains(text), "{text:?} in {}", self.words());
        self
    }
}

impl Browser {
    pub async fn send_form(&self, form: &Form, typed: Fields<'_>) -> Reply {
        let held = form.fields.iter().map(|(name, value)| (name.as_str(), value.as_str()));
        let fields: BTreeMap<_, _> = held.chain(typed.iter().copied()).collect();
        self.post(&form.action, &fields.into_iter().collect::<Vec<_>>()).await
    }

    /// Opens a page, submits its first form that has this button, and follows redirects to paths.
    pub async fn press(&self, address: &str, button: &str, typed: Fields<'_>) -> Reply {
        let page = self.open(address).await.expect(200);
        let form = page.forms().into_iter().find(|form| form.button == button);
        let mut form = form.unwrap_or_else(|| panic!("no {button:?} in {}", page.words()));
        if form.action == "?" {
            form.action = address.split('?').next().unwrap().to_owned();
        }
        let mut reply = self.send_form(&form, typed).await;
        while reply.header("location").starts_with('/') {
            reply = self.open(reply.header("location")).await;
        }
        reply
    }

    /// Every page under `root` that links lead to.
    pub async fn crawl(&self, root: &str) -> BTreeMap<String, Reply> {
        let mut waiting = vec![root.to_owned()];
        let mut pages = BTreeMap::new();
        while let Some(address) = waiting.pop() {
            if address.starts_with(root) && !pages.contains_key(&address) {
                let page = self.open(&address).await;
                assert_eq!(page.status, 200, "{address}: {}", page.words());
                waiting.extend(page.links());
                pages.insert(address, page);
            }
        }
        pages
    }
}

impl Installation {
    /// A demo user who has logged in at `/console` or at `/account`.
    pub async fn at_pages(&self, root: &str, user: &str) -> Browser {
        let browser = self.browser();
        let email = format!("{user}@example.test");
        let typed = [("email", email.as_str()), ("password", &Database::demo().password)];
        browser.press(&format!("{root}/login"), "Log in", &typed).await.expect(200).says("Log out");
        browser
    }

    pub fn console_of(&self, slug: &str) -> String {
        format!("/console{}", self.tenant_path(slug))
    }
}
