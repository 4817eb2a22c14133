//! Parses the admin API's OpenAPI document. A schema is expanded at each operation that uses it,
//! because its name means nothing on the wire and an input may change in ways that an output may
//! not.

use std::collections::BTreeSet;

use anyhow::{Context, Result};
use serde_json::{Map, Value};

use super::Items;

#[derive(Clone, Copy, PartialEq)]
enum Direction {
    Input,
    Output,
}

pub(super) async fn fetch(base_url: &str) -> Result<String> {
    let http = reqwest::Client::builder().no_proxy().tls_certs_only([]).build()?;
    let reply = http.get(format!("{base_url}/api/v1/openapi.json")).send().await?;
    let mut document: Map<String, Value> = reply.error_for_status()?.json().await?;
    // The server's URL has a random port, which would differ between runs.
    document.remove("servers");
    Ok(format!("{:#}\n", Value::Object(document)))
}

pub(super) fn items(text: &str) -> Result<Items> {
    let document: Value = serde_json::from_str(text)?;
    let mut reader =
        OpenApiReader { document: &document, items: Items::default(), expanding: Vec::new() };
    for (path, operations) in members(&document["paths"]) {
        for (method, operation) in members(operations) {
            reader.operation(&format!("{} {path}", method.to_uppercase()), operation)?;
        }
    }
    for (name, response) in members(&document["components"]["responses"]) {
        reader.body(&format!("response {name}"), response, Direction::Output)?;
    }
    for (name, scheme) in members(&document["components"]["securitySchemes"]) {
        let parts = ["type", "in", "name", "scheme"].map(|key| text_of(&scheme[key]));
        reader.items.add(&format!("security scheme {name}"), parts.join(" ").trim());
    }
    Ok(reader.items)
}

fn members(object: &Value) -> impl Iterator<Item = (&String, &Value)> {
    object.as_object().into_iter().flatten()
}

/// Returns an array's elements. Any other value but null counts as one element.
fn elements(value: &Value) -> &[Value] {
    match value {
        Value::Array(elements) => elements,
        Value::Null => &[],
        lone => std::slice::from_ref(lone),
    }
}

fn text_of(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

struct OpenApiReader<'a> {
    document: &'a Value,
    items: Items,
    /// The references that are being expanded, so that a recursive schema terminates.
    expanding: Vec<&'a str>,
}

impl<'a> OpenApiReader<'a> {
    fn operation(&mut self, name: &str, operation: &'a Value) -> Result<()> {
        self.items.add(name, text_of(&operation["operationId"]));
        for parameter in elements(&operation["parameters"]) {
            let at =
                format!("{name} {} {}", text_of(&parameter["in"]), text_of(&parameter["name"]));
            self.value(&at, &parameter["schema"], Direction::Input)?;
            if parameter["required"] == true {
                self.items.require(&at, name);
            }
        }
        let body = format!("{name} body");
        self.body(&body, &operation["requestBody"], Direction::Input)?;
        // A body that has a required field is itself required.
        if self.items.0.values().any(|item| item.required_by.as_ref() == Some(&body)) {
            self.items.require(&body, name);
        }
        for (status, response) in members(&operation["responses"]) {
            let at = format!("{name} {status}");
            self.items.add(&at, "empty");
            self.body(&at, response, Direction::Output)?;
        }
        Ok(())
    }

    fn body(&mut self, name: &str, body: &'a Value, direction: Direction) -> Result<()> {
        match body.pointer("/content/application~1json/schema") {
            Some(schema) => self.value(name, schema, direction),
            None => Ok(()),
        }
    }

    fn value(&mut self, name: &str, schema: &'a Value, direction: Direction) -> Result<()> {
        let mut types = BTreeSet::new();
        self.schema(name, schema, direction, &mut types)?;
        match (direction, types.remove("null")) {
            (Direction::Input, true) => self.items.add(&format!("{name} (may be null)"), ""),
            (Direction::Output, false) => self.items.add(&format!("{name} (never null)"), ""),
            _ => {}
        }
        self.items.add(name, &Vec::from_iter(types).join(" or "));
        Ok(())
    }

    /// Adds the items inside a value, and collects the types that the value itself may have.
    fn schema(
        &mut self,
        name: &str,
        schema: &'a Value,
        direction: Direction,
        types: &mut BTreeSet<String>,
    ) -> Result<()> {
        if let Some(reference) = schema["$ref"].as_str().filter(|it| !self.expanding.contains(it)) {
            let target = self.document.pointer(reference.trim_start_matches('#'));
            self.expanding.push(reference);
            self.schema(name, target.with_context(|| reference.to_owned())?, direction, types)?;
            self.expanding.pop();
        }
        for part in ["allOf", "oneOf", "anyOf"].iter().flat_map(|key| elements(&schema[key])) {
            match tag(part).filter(|_| schema["allOf"].is_null()) {
                Some(tag) => self.value(&format!("{name}<{tag}>"), part, direction)?,
                None => self.schema(name, part, direction, types)?,
            }
        }
        types.extend(elements(&schema["type"]).iter().map(|it| match schema["format"].as_str() {
            Some(format) if it != "null" => format!("{} ({format})", text_of(it)),
            _ => text_of(it).to_owned(),
        }));
        // The error codes are listed as examples, since more may come.
        for word in elements(&schema["enum"]).iter().chain(elements(&schema["examples"])) {
            self.items.add(&format!("{name} = {word}"), "");
        }
        for key in ["items", "additionalProperties"].iter().filter(|key| schema[key].is_object()) {
            self.value(&format!("{name}[]"), &schema[key], direction)?;
        }
        for (field, schema) in members(&schema["properties"]) {
            self.value(&format!("{name}.{field}"), schema, direction)?;
        }
        for field in elements(&schema["required"]) {
            let field = format!("{name}.{}", text_of(field));
            match direction {
                Direction::Input => self.items.require(&field, name),
                Direction::Output => self.items.add(&format!("{field} (always present)"), ""),
            }
        }
        Ok(())
    }
}

/// Returns the discriminator value that tells this variant from the others.
fn tag(variant: &Value) -> Option<&str> {
    members(&variant["properties"]).find_map(|(_, field)| match elements(&field["enum"]) {
        [word] => word.as_str(),
        _ => None,
    })
}

#[cfg(test)]
mod tests {
    use super::super::breaks_after;

    const DOCUMENT: &str = r##"{
        "paths": { "/pets": { "post": {
            "operationId": "AddPet",
            "parameters": [{ "in": "query", "name": "q", "required": false, "schema": { "type": "string" } }],
            "requestBody": { "content": { "application/json": { "schema": { "$ref": "#/schemas/NewPet" } } } },
            "responses": { "201": { "content": { "application/json": { "schema": { "$ref": "#/schemas/Pet" } } } } }
        } } },
        "schemas": {
            "NewPet": { "type": "object", "required": ["name"], "properties": {
                "name": { "type": "string" }, "age": { "type": ["integer", "null"] },
                "kind": { "type": "string", "enum": ["cat", "dog"] }
            } },
            "Pet": { "type": "object", "required": ["id"], "properties": {
                "id": { "type": "string", "format": "uuid" },
                "toys": { "type": "array", "items": { "type": "boolean" } },
                "owner": { "oneOf": [
                    { "type": "object", "properties": { "is": { "enum": ["shop"] }, "till": { "type": "number" } } },
                    { "type": "object", "properties": { "is": { "enum": ["home"] } } }
                ] }
            } }
        }
    }"##;

    fn breaks(from: &str, to: &str) -> Vec<String> {
        breaks_after(super::items, DOCUMENT, from, to)
    }

    #[test]
    fn a_removal_a_changed_type_and_a_new_requirement_are_breaks() {
        for (from, to, expected) in [
            (r#""post""#, r#""put""#, "POST /pets is gone"),
            (r#""201""#, r#""200""#, "POST /pets 201 is gone"),
            ("AddPet", "NewPet", "POST /pets was AddPet, and is NewPet"),
            (r#""q""#, r#""query""#, "POST /pets query q is gone"),
            (r#""age""#, r#""years""#, "POST /pets body.age is gone"),
            (r#""toys""#, r#""games""#, "POST /pets 201.toys is gone"),
            (r#""till""#, r#""desk""#, "POST /pets 201.owner<shop>.till is gone"),
            (r#""cat", "#, "", r#"POST /pets body.kind = "cat" is gone"#),
            ("integer", "string", "POST /pets body.age was integer, and is string"),
            ("boolean", "string", "POST /pets 201.toys[] was boolean, and is string"),
            ("uuid", "uri", "POST /pets 201.id was string (uuid), and is string (uri)"),
            (r#", "null""#, "", "POST /pets body.age (may be null) is gone"),
            (r#""array""#, r#"["array", "null"]"#, "POST /pets 201.toys (never null) is gone"),
            (r#"["id"]"#, "[]", "POST /pets 201.id (always present) is gone"),
            (r#"["name"]"#, r#"["name", "age"]"#, "POST /pets body.age is newly required"),
            (r#"["name"]"#, r#"["name", "chip"]"#, "POST /pets body.chip is newly required"),
            ("false", "true", "POST /pets query q is newly required"),
        ] {
            let found = breaks(from, to);
            assert!(found.iter().any(|line| line == expected), "no {expected:?} in {found:?}");
        }
    }

    #[test]
    fn an_operation_that_took_no_body_may_not_need_one() {
        let without = super::items(&DOCUMENT.replace("requestBody", "other")).unwrap();
        let found = without.breaks_in(&super::items(DOCUMENT).unwrap());
        assert_eq!(found, ["POST /pets body is newly required"]);
    }

    #[test]
    fn additions_and_looser_inputs_are_no_breaks() {
        for (from, to) in [
            (r#""age":"#, r#""collar": { "type": "object", "required": ["size"] }, "age":"#),
            (r#""toys":"#, r#""mother": { "$ref": "\u0023/schemas/Pet" }, "toys":"#),
            (
                r#""post":"#,
                r#""get": { "parameters": [{ "name": "a", "required": true }] }, "post":"#,
            ),
            (r#""cat""#, r#""cat", "rat""#),
            (r#"["name"]"#, "[]"),
            (r#"["id"]"#, r#"["id", "toys"]"#),
            (r#""name": { "type": "string" }"#, r#""name": { "type": ["string", "null"] }"#),
            ("NewPet", "PetSettings"),
        ] {
            assert_eq!(breaks(from, to), [""; 0], "{to}");
        }
    }
}
