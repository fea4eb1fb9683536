import pytest

from codedswitch.codec import MATRICES, available_kernels


@pytest.fixture(params=available_kernels())
def kernel(request):
    return request.param


@pytest.fixture(params=MATRICES)
def matrix(request):
    return request.param
