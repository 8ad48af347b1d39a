import numpy as np
import pytest
import scipy.io
import scipy.sparse


def test_scipy_reads_the_matrix_and_gets_our_residual(splitray):
    geometry = [
        "--angles",
        "10:190",
        "--center",
        17.3,
        "--size",
        33,
        "--detector-pitch",
        0.5,
        "--pixel-size",
        0.6,
    ]
    splitray("simulate", "letter-f", *geometry, "--views", 25, "--bins", 41, "-o", "scan.npy")
    splitray("matrix", "scan.npy", *geometry, "-o", "A.mtx")
    splitray("matrix", *geometry, "--views", 25, "--bins", 41, "-o", "same.mtx")
    matrix = scipy.io.mmread("A.mtx").tocsr()
    assert matrix.shape == (25 * 41, 33 * 33)
    assert (matrix != scipy.io.mmread("same.mtx").tocsr()).nnz == 0

    # With SciPy's product as the data and the image pinned by a support and bounds, the worst
    # ray's residual is the largest difference between its product and ours.
    image = np.random.default_rng(1).random((33, 33)) < 0.5
    np.save("mask.npy", image)
    np.save("product.npy", (matrix @ image.ravel()).reshape(25, 41))
    pinned = ["--support", "mask.npy", "--min", 1, "--max", 1, "--method", "fbp"]
    _, report = splitray.reconstruct(
        "product.npy", *geometry, *pinned, "--noise", 1, "--tolerance-shape", "box"
    )
    assert report["residual"] < 1e-5 * np.load("product.npy").max()


@pytest.mark.parametrize("scale", [1, 1e-4])
def test_a_users_matrix_gives_the_image_in_its_own_order_and_units(splitray, sinogram, scale):
    expected, _ = splitray.reconstruct("scan.h5", "--prior", "tv")
    splitray("matrix", "scan.h5", "-o", "A.mtx")
    transposed = np.arange(1600).reshape(40, 40).T.ravel()
    scipy.io.mmwrite("mine.mtx", scale * scipy.io.mmread("A.mtx").tocsc()[:, transposed])
    image, report = splitray.reconstruct("scan.npy", "--matrix", "mine.mtx")
    assert (report["projector"], report["status"]) == ("user", "converged")
    assert np.linalg.norm(scale * image.T - expected) < 0.01 * np.linalg.norm(expected)


def test_a_matrix_need_not_be_tomographic(splitray):
    random = np.random.default_rng(2)
    truth = np.zeros((12, 12))
    truth[3:8, 2:9] = 1
    matrix = random.normal(size=(90, 144))
    scipy.io.mmwrite("A.mtx", matrix)
    np.save("data.npy", matrix @ truth.ravel())
    image, _ = splitray.reconstruct(
        "data.npy", "--matrix", "A.mtx", "--noise", 0.01, "--tolerance", 1
    )
    np.testing.assert_allclose(image, truth, atol=0.02)


def test_a_matrix_that_does_not_fit(splitray, sinogram):
    for shape, cause in {(7, 1600): "7 rows", (1200, 1601): "no square image"}.items():
        scipy.io.mmwrite("A.mtx", scipy.sparse.eye(*shape))
        assert cause in splitray.refusal(
            "reconstruct", "scan.npy", "--matrix", "A.mtx", "-o", "x.tif"
        )
