"""Deploys the release binaries with `sam deploy` into ministack, an AWS emulator, and uses the result."""

import argparse
import json
import os
import re
import tempfile
import tomllib
from pathlib import Path
from typing import Any

import boto3

from common import LOOPBACK, ROOT, build_debug_binaries, free_port, request, require, run, server, wait_for

BUILT = ROOT / ".aws-sam" / "build"
MINISTACK = ROOT / ".venv" / "ministack" / "bin" / "ministack"
LAMBDA_GLIBC = (2, 34)
SENDER, PASSWORD = "accounts@example.com", "correct horse battery"


def check_binaries() -> None:
    binaries = sorted(BUILT.glob("*/bootstrap"))
    require(len(binaries) == 6, f"sam build left {len(binaries)} functions in {BUILT}, not six")
    for binary in binaries:
        versions = re.findall(r"GLIBC_(\d+)\.(\d+)", run(["readelf", "--version-info", binary]))
        newest = max((int(major), int(minor)) for major, minor in versions)
        print(f"{binary.parent.name:10} {binary.stat().st_size / 1e6:.1f} MB, glibc {newest[0]}.{newest[1]}")
        require(newest <= LAMBDA_GLIBC, f"{binary} needs a newer glibc than Lambda has")


class Deployment:
    def __init__(self, port: int, environment: str, **parameters: str) -> None:
        self.port = port
        self.endpoint = f"http://{LOOPBACK}:{port}"
        # As docs/deploy.md says to: in samconfig.toml, here a copy of it.
        added = "".join(f'"{name}={value}", ' for name, value in {"MailFrom": SENDER, **parameters}.items())
        config = (ROOT / "samconfig.toml").read_text().replace("overrides = [", f"overrides = [{added}")
        self.name: str = tomllib.loads(config)[environment]["global"]["parameters"]["stack_name"]
        with tempfile.NamedTemporaryFile("w", suffix=".toml") as file:
            print(config, file=file, flush=True)
            options = [f"--config-file={file.name}", f"--config-env={environment}", "--no-confirm-changeset"]
            run(["sam", "deploy", "--no-progressbar", *options], env={"AWS_ENDPOINT_URL": self.endpoint})
        stacks = self.aws("cloudformation")
        outputs = stacks.describe_stacks(StackName=self.name)["Stacks"][0]["Outputs"]
        self.outputs: dict[str, str] = {output["OutputKey"]: output["OutputValue"] for output in outputs}
        resources = stacks.describe_stack_resources(StackName=self.name)["StackResources"]
        self.ids: dict[str, str] = {it["LogicalResourceId"]: it["PhysicalResourceId"] for it in resources}
        print(f"Deployed {self.name}, with {len(self.ids)} resources.")
        self.add_routes()

    def aws(self, service: Any) -> Any:
        return boto3.client(service, endpoint_url=self.endpoint)

    def add_routes(self) -> None:
        """ministack ignores the OpenAPI body that SAM gives an HTTP API, so its routes are created one by one."""
        gateway, api = self.aws("apigatewayv2"), self.ids["Api"]
        template = self.aws("cloudformation").get_template(StackName=self.name, TemplateStage="Processed")[
            "TemplateBody"
        ]
        for path, methods in template["Resources"]["Api"]["Properties"]["Body"]["paths"].items():
            integration = methods["x-amazon-apigateway-any-method"]["x-amazon-apigateway-integration"]
            name = re.findall(r"\$\{(\w+)\.Arn\}", json.dumps(integration["uri"]))[0]
            arn = self.aws("lambda").get_function(FunctionName=self.ids[name])["Configuration"]["FunctionArn"]
            target = gateway.create_integration(
                ApiId=api,
                IntegrationType="AWS_PROXY",
                IntegrationUri=arn,
                PayloadFormatVersion=integration["payloadFormatVersion"],
            )
            key = "$default" if path == "/$default" else f"ANY {path}"
            gateway.create_route(ApiId=api, RouteKey=key, Target=f"integrations/{target['IntegrationId']}")

    def call(self, expected: int, method: str, path: str, body: object = None, token: str | None = None) -> Any:
        headers = {"Host": f"{self.ids['Api']}.execute-api.localhost:{self.port}", "Content-Type": "application/json"}
        if token:
            headers["Authorization"] = f"Bearer {token}"
        status, text = request(self.port, method, path, None if body is None else json.dumps(body), headers)
        require(status == expected, f"{method} {path} answered {status}: {text}")
        return json.loads(text) if text else None

    def mailed_token(self, address: str) -> str:
        def look() -> str | None:
            by_account = json.loads(request(self.port, "GET", "/_ministack/ses/messages")[1])["messages"]
            mails = (json.dumps(mail) for mails in by_account.values() for mail in mails)
            link = re.escape(self.outputs["ApiUrl"]) + r"/[\w/]+\?t=([\w.-]+)"
            return next((token for mail in mails if address in mail for token in re.findall(link, mail)), None)

        return wait_for(f"a mail to {address} with a link to the API", look)

    def sign_in(self, login: str) -> str:
        return str(self.call(200, "POST", "/identity/login", {"login": login, "password": PASSWORD})["access_token"])


def use(deployment: Deployment, anagrafe: Path) -> None:
    deployment.aws("sesv2").create_email_identity(EmailIdentity=SENDER)
    # With the schedule off, only the stream can bring a mail to the mailer.
    deployment.aws("events").disable_rule(Name=deployment.ids["MailerSweep"])

    init = ["init", "--table", deployment.outputs["TableName"], "--admin-email", "root@example.com"]
    run([anagrafe, *init], env={"AWS_ENDPOINT_URL": deployment.endpoint})
    invitation = deployment.mailed_token("root@example.com")
    deployment.call(204, "POST", "/identity/password/reset", {"token": invitation, "password": PASSWORD})
    admin = deployment.sign_in("admin")
    for path in ("/directory/users", "/api/v1/users/", "/api/users/all/"):
        deployment.call(200, "GET", path, token=admin)
    print("The first admin accepted the invitation and signed in.")

    form = {"username": "ada", "password": PASSWORD, "email": "ada@example.com", "name": "Ada", "surname": "Conti"}
    deployment.call(201, "POST", "/users/customers/", form)
    deployment.call(200, "PUT", "/users/customers/enable-me", token=deployment.mailed_token("ada@example.com"))
    ada = deployment.sign_in("ada")
    print("A sign-up's mail went through the stream, the mailer and SES, and its link activated the account.")

    secrets = deployment.aws("secretsmanager")
    fresh = secrets.get_random_password(PasswordLength=64, ExcludePunctuation=True)["RandomPassword"]
    secrets.put_secret_value(SecretId=deployment.outputs["SecretArn"], SecretString=fresh)
    require(len(deployment.call(200, "GET", "/.well-known/jwks.json")["keys"]) == 2, "the new key is not published")
    for token in (ada, deployment.sign_in("ada")):
        deployment.call(200, "GET", "/identity/me", token=token)
        deployment.call(200, "GET", "/users/customers/ada", token=token)
    print("After a rotation of the secret, tokens from before and after it both work.")


def take_over(first: Deployment) -> None:
    token, table = first.sign_in("ada"), first.outputs["TableName"]
    second = Deployment(
        first.port,
        "prod",
        ExistingTableName=table,
        ExistingStreamArn=first.aws("dynamodb").describe_table(TableName=table)["Table"]["LatestStreamArn"],
        ExistingSecretArn=first.outputs["SecretArn"],
        AlarmEmail="root@example.com",
    )
    require(not {"Table", "Secret"} & second.ids.keys(), "the second stack made a table or a secret of its own")
    second.call(200, "GET", "/identity/me", token=token)
    print("A second stack took over the table and the secret, and a session went on in it.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--no-build", action="store_true", help="deploy what the last `sam build` left")
    if not parser.parse_args().no_build:
        run(["sam", "build"])
    check_binaries()
    anagrafe, port = build_debug_binaries() / "anagrafe", free_port()
    with tempfile.TemporaryDirectory() as scratch:
        settings = {
            "BIND_HOST": LOOPBACK,
            "GATEWAY_PORT": str(port),
            "AWS_ENDPOINT_URL": f"http://{LOOPBACK}:{port}",
            "TMPDIR": scratch,
            "S3_DATA_DIR": f"{scratch}/s3",
            # It would open more ports, and tidy up the containers of a Docker that it finds.
            "SFTP_ENABLED": "0",
            "IOT_MTLS_ENABLED": "0",
            "DOCKER_HOST": f"unix://{scratch}/no-docker",
        }
        log = Path(scratch) / "ministack.log"
        with server([MINISTACK], port, log, os.environ | settings, cwd=Path(scratch)):
            try:
                deployment = Deployment(port, "default")
                use(deployment, anagrafe)
                take_over(deployment)
            except BaseException:
                print(*log.read_text().splitlines()[-40:], sep="\n")
                raise


if __name__ == "__main__":
    main()
