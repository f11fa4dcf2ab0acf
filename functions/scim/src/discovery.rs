//! What the service says about itself.

use anagrafe_core::http::PathText;
use anagrafe_core::{Caller, Error, Origin, Result};
use axum::response::Response;
use serde_json::{Value, json};

use crate::answers::{answer, list, location};
use crate::schema::{Attribute, GROUP, Kind, List, Resource, USER};
use crate::search::MAX_COUNT;

const CORE: &str = "urn:ietf:params:scim:schemas:core:2.0";

/// Read what the service supports.
#[utoipa::path(get, path = "/scim/v2/ServiceProviderConfig", responses(
    (status = 200, description = "As in RFC 7643, section 5.", body = Object, content_type = "application/scim+json"),
))]
pub async fn describe_service(_: Caller, origin: Origin) -> Response {
    let (yes, no) = (json!({"supported": true}), json!({"supported": false}));
    answer(json!({
        "schemas": [format!("{CORE}:ServiceProviderConfig")],
        "patch": yes,
        "bulk": {"supported": false, "maxOperations": 0, "maxPayloadSize": 0},
        "filter": {"supported": true, "maxResults": MAX_COUNT},
        "changePassword": no,
        "sort": no,
        "etag": no,
        "authenticationSchemes": [{
            "type": "oauthbearertoken",
            "name": "Bearer token",
            "description": "A SCIM token, which an admin makes in the console.",
            "primary": true,
        }],
        "meta": {
            "resourceType": "ServiceProviderConfig",
            "location": format!("{}/scim/v2/ServiceProviderConfig", origin.public_url),
        },
    }))
}

/// List the types of resource.
#[utoipa::path(get, path = "/scim/v2/ResourceTypes", responses(
    (status = 200, description = "User and Group.", body = List, content_type = "application/scim+json"),
))]
pub async fn list_resource_types(_: Caller, origin: Origin) -> Response {
    all_of(resource_types(&origin))
}

/// Read a type of resource.
#[utoipa::path(get, path = "/scim/v2/ResourceTypes/{name}", params(("name" = String, Path)), responses(
    (status = 200, description = "As in RFC 7643, section 6.", body = Object, content_type = "application/scim+json"),
))]
pub async fn read_resource_type(_: Caller, origin: Origin, name: PathText) -> Result<Response> {
    one_of(resource_types(&origin), &name, "resource type")
}

/// List the schemas.
#[utoipa::path(get, path = "/scim/v2/Schemas", responses(
    (status = 200, description = "They hold only what is stored.", body = List, content_type = "application/scim+json"),
))]
pub async fn list_schemas(_: Caller, origin: Origin) -> Response {
    all_of(schemas(&origin))
}

/// Read a schema.
#[utoipa::path(get, path = "/scim/v2/Schemas/{urn}", params(("urn" = String, Path)), responses(
    (status = 200, description = "As in RFC 7643, section 7.", body = Object, content_type = "application/scim+json"),
))]
pub async fn read_schema(_: Caller, origin: Origin, urn: PathText) -> Result<Response> {
    one_of(schemas(&origin), &urn, "schema")
}

fn all_of(documents: Vec<Value>) -> Response {
    list(documents.len(), 0, documents)
}

fn one_of(documents: Vec<Value>, PathText(id): &PathText, noun: &'static str) -> Result<Response> {
    documents.into_iter().find(|document| document["id"] == *id).map(answer).ok_or(Error::NotFound(noun))
}

fn resource_types(origin: &Origin) -> Vec<Value> {
    let describe = |Resource { name, endpoint, urn, extension, .. }| {
        let extensions = Vec::from_iter(extension.map(|it| json!({"schema": it.name, "required": false})));
        json!({
            "schemas": [format!("{CORE}:ResourceType")],
            "id": name, "name": name, "endpoint": format!("/{endpoint}"), "schema": urn, "schemaExtensions": extensions,
            "meta": {"resourceType": "ResourceType", "location": location(origin, "ResourceTypes", name)},
        })
    };
    [USER, GROUP].map(describe).into()
}

fn schemas(origin: &Origin) -> Vec<Value> {
    let own = [USER, GROUP].map(|resource| (resource.urn, resource.name, resource.own));
    let extension = USER.extension.map(|it| (it.name, "EnterpriseUser", it.parts()));
    let describe = |(urn, name, attributes): (&str, &str, &[Attribute])| {
        json!({
            "schemas": [format!("{CORE}:Schema")],
            "id": urn, "name": name, "attributes": Vec::from_iter(attributes.iter().map(definition)),
            "meta": {"resourceType": "Schema", "location": location(origin, "Schemas", urn)},
        })
    };
    own.into_iter().chain(extension).map(describe).collect()
}

fn definition(attribute: &Attribute) -> Value {
    let mut definition = json!({
        "name": attribute.name,
        "multiValued": attribute.is_list,
        "required": attribute.is_required,
        "caseExact": attribute.is_case_exact,
        "mutability": if attribute.is_read_only { "readOnly" } else { "readWrite" },
        "returned": "default",
        "uniqueness": if attribute.is_unique { "server" } else { "none" },
    });
    definition["type"] = match attribute.kind {
        Kind::Text => "string",
        Kind::Flag => "boolean",
        Kind::Reference(to) => {
            definition["referenceTypes"] = json!([to]);
            "reference"
        }
        Kind::Complex(parts) => {
            definition["subAttributes"] = parts.iter().map(self::definition).collect();
            "complex"
        }
    }
    .into();
    if !attribute.choices.is_empty() {
        definition["canonicalValues"] = json!(attribute.choices);
    }
    definition
}
