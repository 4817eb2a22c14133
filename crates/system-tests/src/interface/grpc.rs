//! Describes the public gRPC API, using the server's reflection service.

use anyhow::{Context, Result, bail};
use prost::Message;
use prost_types::field_descriptor_proto::Label;
use prost_types::{DescriptorProto, EnumDescriptorProto, FileDescriptorProto};
use tonic::transport::Channel;
use tonic_reflection::pb::v1::ServerReflectionRequest;
use tonic_reflection::pb::v1::server_reflection_client::ServerReflectionClient;
use tonic_reflection::pb::v1::server_reflection_request::MessageRequest;
use tonic_reflection::pb::v1::server_reflection_response::MessageResponse;

const SERVICE: &str = "tenantry.session.v1.SessionService";

pub(super) async fn fetch(address: &str) -> Result<String> {
    let channel = Channel::from_shared(format!("http://{address}"))?.connect().await?;
    let request = ServerReflectionRequest {
        host: String::new(),
        message_request: Some(MessageRequest::FileContainingSymbol(SERVICE.to_owned())),
    };
    let mut client = ServerReflectionClient::new(channel);
    let replies = client.server_reflection_info(futures_util::stream::iter([request])).await?;
    let reply = replies.into_inner().message().await?.and_then(|reply| reply.message_response);
    let Some(MessageResponse::FileDescriptorResponse(files)) = reply else {
        bail!("the server does not describe {SERVICE}");
    };
    let file = files.file_descriptor_proto.first().context("no file")?;
    Ok(describe(&FileDescriptorProto::decode(file.as_slice())?))
}

/// Returns a line of the form `name: type` for each method, message, field and enum value.
fn describe(file: &FileDescriptorProto) -> String {
    let mut lines = vec![format!("package: {}", file.package())];
    let stream = |is_stream| if is_stream { "stream " } else { "" };
    for service in &file.service {
        lines.extend(service.method.iter().map(|method| {
            format!(
                "{}/{}: ({}{}) returns ({}{})",
                service.name(),
                method.name(),
                stream(method.client_streaming()),
                method.input_type(),
                stream(method.server_streaming()),
                method.output_type(),
            )
        }));
    }
    describe_types("", &file.message_type, &file.enum_type, &mut lines);
    lines.join("\n") + "\n"
}

fn describe_types(
    scope: &str,
    messages: &[DescriptorProto],
    enums: &[EnumDescriptorProto],
    lines: &mut Vec<String>,
) {
    for message in messages {
        let name = format!("{scope}{}", message.name());
        lines.push(format!("{name}: message"));
        for field in &message.field {
            let oneof = field.oneof_index.and_then(|at| message.oneof_decl.get(at as usize));
            let label = match (field.label(), oneof) {
                (Label::Repeated, _) => "repeated ".to_owned(),
                (_, Some(oneof)) => format!("oneof {} ", oneof.name()),
                _ => String::new(),
            };
            let scalar = format!("{:?}", field.r#type()).to_lowercase();
            let type_name = field.type_name.as_ref().unwrap_or(&scalar);
            lines.push(format!("{name}.{}: {label}{type_name} = {}", field.name(), field.number()));
        }
        describe_types(&format!("{name}."), &message.nested_type, &message.enum_type, lines);
    }
    for enum_type in enums {
        let name = format!("{scope}{}", enum_type.name());
        lines.extend(
            enum_type
                .value
                .iter()
                .map(|value| format!("{name}.{}: {}", value.name(), value.number())),
        );
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Items, breaks_after, listed_items};

    const PROTO: &str = "syntax = 'proto3'; package pets;
        service Pets { rpc Watch(Pet) returns (stream Pet); }
        message Pet { string name = 1; Kind kind = 2; message Toy { bool soft = 1; } }
        enum Kind { NONE = 0; CAT = 1; }";

    fn items(source: &str) -> anyhow::Result<Items> {
        let folder = tempfile::tempdir()?;
        std::fs::write(folder.path().join("pets.proto"), source)?;
        listed_items(&super::describe(&protox::compile(["pets.proto"], [folder.path()])?.file[0]))
    }

    #[test]
    fn a_removal_or_a_changed_type_or_number_is_a_break() {
        for (from, to, expected) in [
            ("Watch", "Follow", "Pets/Watch is gone"),
            ("string name = 1;", "", "Pet.name is gone"),
            ("bool soft = 1;", "", "Pet.Toy.soft is gone"),
            ("CAT = 1;", "", "Kind.CAT is gone"),
            ("CAT = 1", "CAT = 2", "Kind.CAT was 1, and is 2"),
            ("name = 1", "name = 3", "Pet.name was string = 1, and is string = 3"),
            ("string", "bytes", "Pet.name was string = 1, and is bytes = 1"),
            ("string", "repeated string", "Pet.name was string = 1, and is repeated string = 1"),
            (
                "stream ",
                "",
                "Pets/Watch was (.pets.Pet) returns (stream .pets.Pet), \
                 and is (.pets.Pet) returns (.pets.Pet)",
            ),
        ] {
            assert_eq!(breaks_after(items, PROTO, from, to), [expected]);
        }
    }

    #[test]
    fn additions_are_no_breaks() {
        for (from, to) in [
            ("rpc", "rpc Get(Pet) returns (Pet); rpc"),
            ("string", "int32 age = 3; string"),
            ("CAT", "DOG = 2; CAT"),
        ] {
            assert_eq!(breaks_after(items, PROTO, from, to), [""; 0]);
        }
    }
}
