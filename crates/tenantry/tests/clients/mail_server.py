"""A mail server on loopback: mail_server.py FOLDER PORT plain|starttls|tls

It writes each mail into FOLDER/inbox as JSON, and makes that folder once it listens.
"""

import email
import email.policy
import json
import logging
import ssl
import sys
import time
import uuid
import warnings
from pathlib import Path

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

folder, port, mode = Path(sys.argv[1]), int(sys.argv[2]), sys.argv[3]
logging.disable()
warnings.simplefilter("ignore")


class Inbox:
    async def handle_RCPT(self, server, session, envelope, address, options):
        if address.startswith("nobody@"):
            return "550 5.1.1 No such mailbox"
        if address.startswith("later@"):
            return "451 4.7.1 Try again later"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        message = email.message_from_bytes(envelope.content, policy=email.policy.default)
        mail = {
            "to": envelope.rcpt_tos,
            "greeting": session.host_name,
            "subject": message["subject"],
            "text": message.get_body(["plain"]).get_content(),
            "html": message.get_body(["html"]).get_content(),
        }
        draft = folder / "draft"
        draft.write_text(json.dumps(mail))
        draft.rename(folder / "inbox" / uuid.uuid4().hex)
        return "250 OK"


def authenticate(server, session, envelope, mechanism, given):
    return AuthResult(success=(given.login, given.password) == (b"tenantry", b"p@ss"))


context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
context.load_cert_chain(folder / "server.pem")
Controller(
    Inbox(),
    hostname="127.0.0.1",
    port=port,
    server_hostname="localhost",
    ssl_context=context if mode == "tls" else None,
    tls_context=context if mode == "starttls" else None,
    authenticator=authenticate,
    auth_required=True,
    auth_require_tls=False,
).start()
(folder / "inbox").mkdir()
time.sleep(300)
