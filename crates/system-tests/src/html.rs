//! Extracts form fields from an HTML page.

use std::collections::BTreeMap;

fn attribute<'a>(tag: &'a str, name: &str) -> Option<&'a str> {
    Some(tag.split_once(&format!(" {name}=\""))?.1.split_once('"')?.0)
}

/// Returns the hidden fields of the first form that has an input of this name.
pub(crate) fn hidden_fields(page: &str, input: &str) -> Option<BTreeMap<String, String>> {
    let forms = page.split("<form").skip(1).filter_map(|rest| rest.split("</form>").next());
    let form = forms.into_iter().find(|form| form.contains(&format!(" name=\"{input}\"")))?;
    let tags = form.split("<input").filter_map(|rest| rest.split('>').next());
    let hidden = tags.filter(|tag| attribute(tag, "type") == Some("hidden"));
    hidden
        .map(|tag| Some((attribute(tag, "name")?.to_owned(), attribute(tag, "value")?.to_owned())))
        .collect()
}
