import pytest

from unity_files import Project


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)
