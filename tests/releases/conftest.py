import gzip
import json

import pytest

from tests.releases import RELEASES


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture
def frozen(release):
    return lambda name: json.loads(gzip.decompress((release / f"{name}.json.gz").read_bytes()))
