"""A stand-in OpenID provider that keeps a session, as OpenID Connect Core 3.1 describes.

Its tokens have the claims that a test puts in `id_token`, `access_token` and `userinfo`.
"""

import json
import threading
import time
from contextlib import ExitStack
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

from joserfc import jwt
from joserfc.jwk import RSAKey


class Provider(ExitStack):
    def __init__(self):
        super().__init__()
        self.key = RSAKey.generate_key(2048, {"kid": "one"})
        self.passwords_asked, self._authenticated_s, self._nonce = 0, None, None
        self.sends()
        provider = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                self.rfile.read(int(self.headers.get("Content-Length", 0)))
                url = urlsplit(self.path)
                answer = provider._answer(url.path, dict(parse_qsl(url.query)))
                self.send_response(302 if isinstance(answer, str) else 200)
                if isinstance(answer, str):
                    self.send_header("Location", answer)
                self.end_headers()
                self.wfile.write(json.dumps(answer).encode())

            do_POST = do_GET  # noqa: N815

            def log_message(self, *_):
                pass

        server = self.enter_context(ThreadingHTTPServer(("127.0.0.1", 0), Handler))
        threading.Thread(target=server.serve_forever, args=(0.05,)).start()
        self.callback(server.shutdown)
        self.url = f"http://127.0.0.1:{server.server_port}"

    def sends(self, id_token=None, access_token=None, userinfo=None, access_key=None):
        """Without claims for it, the access token is opaque."""
        self._claims = id_token or {}, access_token, userinfo or {}, access_key or self.key

    def time_passes(self, seconds):
        self._authenticated_s -= seconds

    def _answer(self, path, query):
        in_id, in_access, in_userinfo, access_key = self._claims
        now_s = int(time.time())
        common = {"iss": self.url, "sub": "u-1", "iat": now_s, "exp": now_s + 300}
        if path == "/authorize":
            if query.get("prompt") == "login" or not self._authenticated_s:
                self.passwords_asked += 1
                self._authenticated_s = now_s
            self._nonce = query["nonce"]
            return f"{query['redirect_uri']}?{urlencode({'code': 'c', 'state': query['state']})}"
        if path == "/token":
            own = {"aud": "yure", "nonce": self._nonce, "auth_time": self._authenticated_s}
            header = {"alg": "RS256", "kid": "one"}
            access = in_access and jwt.encode(header, common | in_access, access_key)
            return {
                "token_type": "Bearer",
                "id_token": jwt.encode(header, common | own | in_id, self.key),
                "access_token": access or "opaque",
            }
        if path == "/keys":
            return {"keys": [self.key.as_dict(private=False)]}
        if path == "/userinfo":
            return {"sub": "u-1"} | in_userinfo
        return {
            "issuer": self.url,
            "authorization_endpoint": f"{self.url}/authorize",
            "token_endpoint": f"{self.url}/token",
            "userinfo_endpoint": f"{self.url}/userinfo",
            "jwks_uri": f"{self.url}/keys",
            "id_token_signing_alg_values_supported": ["RS256"],
        }
