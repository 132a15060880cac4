"""A key and a certificate for one run, which its scheduler, workers and client all must show."""

import os
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

from stochsupply.errors import InputError

FILE_NAME = "credentials.pem"


def write_credentials(folder: Path) -> Path:
    """Write both into one new file in `folder`, which only the user can read."""
    path = folder / FILE_NAME
    content = _key_and_certificate()
    with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb") as file:
        if sys.platform != "win32" and os.fstat(file.fileno()).st_mode & 0o077:
            raise InputError(
                f"cluster: the file system of {folder} cannot keep the run's TLS key private; "
                "choose another --out"
            )
        file.write(content)
    return path


def _key_and_certificate() -> bytes:
    """Dask's `Security.temporary` is valid from now, which a node with a slow clock refuses."""
    try:
        from cryptography import x509
        from cryptography.hazmat.primitives import hashes, serialization
        from cryptography.hazmat.primitives.asymmetric import ec
    except ImportError:
        raise InputError("cluster: TLS needs a further package: pip install cryptography") from None

    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, "stochsupply")])
    certificate = (
        x509.CertificateBuilder()
        .subject_name(name)
        .issuer_name(name)
        .public_key(key.public_key())
        .serial_number(x509.random_serial_number())
        .not_valid_before(now - timedelta(days=1))
        .not_valid_after(now + timedelta(days=3650))
        .sign(key, hashes.SHA256())
    )
    pem = serialization.Encoding.PEM
    private = key.private_bytes(
        pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    return private + certificate.public_bytes(pem)
