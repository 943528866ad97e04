"""Self-signed certificates for 127.0.0.1."""

import subprocess


def certificate(folder):
    """Returns the files of the certificate and of its key."""
    folder.mkdir(exist_ok=True)
    make = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*make.split(), "-keyout", "key", "-out", "cert"], cwd=folder, check=True, capture_output=True)
    return folder / "cert", folder / "key"
