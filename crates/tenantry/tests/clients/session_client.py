"""Drives the session API with a client that grpcio-tools generates from proto/."""

import importlib
import json
import os
import subprocess
import sys
import tempfile
import urllib.parse
import urllib.request

import grpc
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import (
    ProtoReflectionDescriptorDatabase,
)

SERVICE = "tenantry.session.v1.SessionService"
dev = json.loads(os.environ["DEV_JSON"])

with tempfile.TemporaryDirectory() as folder:
    outputs = [f"--python_out={folder}", f"--grpc_python_out={folder}"]
    source = ["-I../../proto", "tenantry/session/v1/session.proto"]
    subprocess.run([sys.executable, "-m", "grpc_tools.protoc", *outputs, *source], check=True)
    sys.path.insert(0, folder)
    api = importlib.import_module("tenantry.session.v1.session_pb2")
    stubs = importlib.import_module("tenantry.session.v1.session_pb2_grpc")


def post(path, body, content_type):
    request = urllib.request.Request(dev["base_url"] + path, body.encode(), {"Content-Type": content_type})
    return json.load(urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request))


def log_in(user):
    body = {"username": f"{user}@example.test", "password": dev["password"]}
    return post("/api/auth/login", json.dumps(body), "application/json")["token"]


def refusal(method, request):
    try:
        method(request, metadata=auth)
    except grpc.RpcError as error:
        return error.code(), dict(error.trailing_metadata())["tenantry-code"]
    raise AssertionError("the call succeeded")


client = dev["clients"]["service"]
form = {"grant_type": "client_credentials", "client_id": client["id"], "client_secret": client["secret"]}
own = post("/oauth2/token", urllib.parse.urlencode(form), "application/x-www-form-urlencoded")
auth = [("authorization", f"Bearer {own['access_token']}")]
channel = grpc.insecure_channel(dev["session_grpc"], options=[("grpc.enable_http_proxy", 0)])
sessions = stubs.SessionServiceStub(channel)

health = health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest(service=SERVICE))
assert health.status == health_pb2.HealthCheckResponse.SERVING
reflection = ProtoReflectionDescriptorDatabase(channel)
assert SERVICE in reflection.get_services()
assert reflection.FindFileContainingSymbol(SERVICE).package == "tenantry.session.v1"

dave, bob = log_in("dave"), log_in("bob")
checked = sessions.Check(api.CheckRequest(token=dave), metadata=auth)
assert list(checked.effective_scope) == [dev["tenants"]["org-a"], dev["tenants"]["sales"]]
assert list(checked.roles) == ["USER"]
assert refusal(sessions.Check, api.CheckRequest(token=bob)) == (
    grpc.StatusCode.INVALID_ARGUMENT,
    "ACTIVE_TENANT_REQUIRED",
)

first = sessions.ListSessions(api.ListSessionsRequest(limit=1), metadata=auth)
second = sessions.ListSessions(api.ListSessionsRequest(cursor=first.next_cursor), metadata=auth)
[bobs], [daves] = first.sessions, second.sessions
assert (bobs.email, daves.email, second.next_cursor) == ("bob@example.test", "dave@example.test", "")

stream = sessions.WatchRevocations(api.WatchRevocationsRequest(), metadata=auth, timeout=30)
assert not next(stream).HasField("revocation")
sessions.RevokeSession(api.RevokeSessionRequest(session_id=daves.session_id), metadata=auth)
seen = next(stream)
assert (seen.revocation.session_id, seen.revocation.reason) == (daves.session_id, "ADMIN_REVOKED")
assert refusal(sessions.Check, api.CheckRequest(token=dave)) == (grpc.StatusCode.UNAUTHENTICATED, "INVALID_TOKEN")
stream.cancel()

assert sessions.RevokeUserSessions(api.RevokeUserSessionsRequest(user_id=bobs.user_id), metadata=auth).revoked == 1
stream = sessions.WatchRevocations(api.WatchRevocationsRequest(cursor=seen.cursor), metadata=auth, timeout=30)
next(stream)
assert next(stream).revocation.session_id == bobs.session_id
stream.cancel()

ended = sessions.GetSession(api.GetSessionRequest(session_id=bobs.session_id), metadata=auth).session
assert ended.status == api.SESSION_STATUS_REVOKED and ended.HasField("end_time")
latest = sessions.ListAuditEvents(api.ListAuditEventsRequest(session_id=bobs.session_id), metadata=auth).events[0]
assert (latest.event_type, latest.actor_id) == ("SESSION_REVOKED", client["id"])

print("done")
