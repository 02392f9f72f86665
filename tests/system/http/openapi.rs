//! Holds the served OpenAPI file to real answers. A unit test holds it to the table of routes.

use serde_json::Value;

use crate::{
    common::wait_for,
    http::wire::{Api, NEVER},
};

/// Asks for every route that is described, under `prefix`, on a node that has finished round 2.
pub fn holds_for(api: &Api, prefix: &str) {
    let file = api.get("/openapi.json").ok(NEVER);
    let time = api.get("/public/2").json()["time"].as_str().unwrap().to_owned();
    let errors = &file["components"]["responses"]["Error"]["content"]["application/json"]["schema"];

    for (route, methods) in file["paths"].as_object().unwrap() {
        let route = &format!("{prefix}{route}");
        let path = route.replace("{round}", "2").replace("{number}", "1").replace("{time}", &time);
        // On a busy machine `/health` may fail for a while.
        let answer = wait_for(route, || Some(api.get(&path)).filter(|answer| answer.status != 503));
        assert_eq!(answer.status, 200, "{route}");
        let content = &methods["get"]["responses"]["200"]["content"][answer.header("content-type")];
        assert!(content.is_object(), "{route} has another content type");
        if !route.ends_with("/events") {
            conforms(&file, &content["schema"], &answer.json(), route);
        }

        // A parameter that the route did not read could not be refused.
        for parameter in methods["get"]["parameters"].as_array().into_iter().flatten() {
            let parameter = resolve(&file, parameter);
            let name = parameter["name"].as_str().unwrap();
            let answer = match parameter["in"].as_str().unwrap() {
                "path" => api.get(&route.replace(&format!("{{{name}}}"), "x")),
                "query" => api.get(&format!("{path}?{name}=x")),
                _ => api.send(&format!("GET {path}"), &format!("{name}: x\r\n")).answer(),
            };
            assert_eq!(answer.status, 400, "{name} of {route}");
            conforms(&file, errors, &answer.json(), route);
        }
    }
}

fn resolve<'a>(file: &'a Value, item: &'a Value) -> &'a Value {
    item["$ref"].as_str().map_or(item, |pointer| file.pointer(&pointer[1..]).unwrap())
}

/// Stricter than JSON Schema: a field that is not described is a fault too.
fn conforms(file: &Value, schema: &Value, value: &Value, place: &str) {
    let schema = resolve(file, schema);
    let kind = match value {
        Value::Null => "null",
        Value::Bool(_) => "boolean",
        Value::Number(number) if number.is_f64() => "number",
        Value::Number(_) => "integer",
        Value::String(_) => "string",
        Value::Array(_) => "array",
        Value::Object(_) => "object",
    };
    let among =
        |list: &Value, item: &Value| list.as_array().is_some_and(|list| list.contains(item));
    assert!(schema["type"] == kind || among(&schema["type"], &kind.into()), "{place} is {kind}");
    assert!(schema["enum"].is_null() || among(&schema["enum"], value), "{place} is {value}");

    for item in value.as_array().into_iter().flatten() {
        conforms(file, &schema["items"], item, place);
    }
    if let Some(described) = schema["properties"].as_object() {
        for name in schema["required"].as_array().unwrap() {
            assert!(value.get(name.as_str().unwrap()).is_some(), "{place} lacks {name}");
        }
        for (name, field) in value.as_object().unwrap() {
            assert!(described.contains_key(name), "{place}.{name} is not described");
            conforms(file, &described[name], field, &format!("{place}.{name}"));
        }
    }
}
