"""The gateway of `sam local start-api`, with processes in place of its containers."""

import json
import threading
import uuid
from pathlib import Path
from typing import Any

import flask
from samcli.commands.local.lib.local_lambda import LocalLambdaRunner
from samcli.lib.providers.api_provider import ApiProvider
from samcli.lib.providers.provider import Api
from samcli.lib.providers.sam_function_provider import SamFunctionProvider
from samcli.lib.providers.sam_stack_provider import SamLocalStackProvider
from samcli.local.apigw.local_apigw_service import LocalApigwService
from werkzeug.serving import make_server

from common import LOOPBACK, ROOT
from instances import Instances


class HttpApi(Api):
    """An HTTP API passes text as it is and any other body in Base64. SAM's fails on bytes that are not UTF-8."""

    @property
    def binary_media_types(self) -> list[str]:
        try:
            flask.request.get_data().decode()
        except UnicodeDecodeError:
            return ["*/*"]
        is_text = flask.request.mimetype in ("application/json", "text/plain")
        return [] if is_text or not flask.request.get_data() else ["*/*"]


class Service(LocalApigwService):
    """An HTTP API gives each request an id of its own. SAM's gives one to all."""

    def _generate_lambda_event(self, *arguments: Any) -> dict[str, Any]:
        event: dict[str, Any] = super()._generate_lambda_event(*arguments)
        event["requestContext"]["requestId"] = str(uuid.uuid4())
        return event


class Template:
    """The routes of template.yaml, and each function's binary and environment, as `sam local` resolves them."""

    def __init__(self) -> None:
        stacks, _ = SamLocalStackProvider.get_stacks(str(ROOT / "template.yaml"))
        functions = SamFunctionProvider(stacks)
        overrides = json.loads((ROOT / "infra" / "sam-local.json").read_text())
        runner = LocalLambdaRunner(None, functions, str(ROOT), str(ROOT), env_vars_values=overrides)
        self.api = HttpApi(ApiProvider(stacks).api.routes)
        self.functions: dict[str, tuple[str, dict[str, str]]] = {
            function.name: (function.metadata["BuildProperties"]["Binary"], runner._make_env_vars(function).resolve())
            for function in functions.get_all()
        }


class Gateway:
    """One API on a free port. A function starts with its first request."""

    def __init__(self, template: Template, binaries: Path, endpoint: str, log: Path) -> None:
        service = Service(template.api, self, host=LOOPBACK)
        service.create()
        self._server = make_server(LOOPBACK, 0, service._app, threaded=True)
        service.port = self._server.server_port
        self.url = f"http://{LOOPBACK}:{service.port}"
        self.invocations = 0

        def instances(binary: str, environment: dict[str, str]) -> Instances:
            # The key id tells the backend whose policy applies.
            own = {"AWS_ENDPOINT_URL": endpoint, "ANAGRAFE_PUBLIC_URL": self.url, "AWS_ACCESS_KEY_ID": binary}
            return Instances(binaries / binary, environment | own, log)

        self._functions = {name: instances(*function) for name, function in template.functions.items()}
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()

    # These two are all that SAM's gateway asks of its runner.
    def is_debugging(self) -> bool:
        return False

    def invoke(self, name: str, event: str, stdout: Any, **_: object) -> None:
        self.invocations += 1
        stdout.write_str(self._functions[name].invoke(event))

    def close(self) -> None:
        self._server.shutdown()
        for function in self._functions.values():
            function.close()
