"""Schemathesis, on both APIs of a stack that this test started."""

import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.parametrize("name", ["ingestion", "reporting"])
def test_an_api_keeps_to_its_openapi_document(stack, name, tmp_path):
    checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
    command = [Path(sys.executable).with_name("schemathesis"), "run", f"{getattr(stack, name)}/openapi.json"]
    options = ["--checks", checks, "--max-examples", "2", "--seed", "1", "--phases", "examples,fuzzing"]
    # A made-up fleet could take minutes to plan.
    options += ["--exclude-name-regex", "^(POST|PATCH) /v1/fleet$"]
    options += ["--generation-database", "none", "--suppress-health-check", "all"]
    result = subprocess.run([*command, *options], capture_output=True, text=True, cwd=tmp_path)
    assert result.returncode == 0, result.stdout[-4000:]
