"""What tshark, an independent reader, finds in a capture."""

from tests.traffic.programs import output_of


def tshark_fields(path, *fields, options=()):
    """Return a tuple of strings for each packet, or skip the test without tshark."""
    command = ["-n", "-r", str(path), "-T", "fields"]
    command += [f"-e{field}" for field in fields] + [f"-o{option}:TRUE" for option in options]
    lines = output_of("tshark", *command).decode().splitlines()
    return [tuple(line.split("\t")) for line in lines]


def tshark_packets(path):
    """Return each packet's link type, time, wire length, captured length and MD5."""
    fields = ("encap_type", "time_epoch", "len", "cap_len", "md5_hash")
    rows = tshark_fields(
        path, *(f"frame.{field}" for field in fields), options=["frame.generate_md5_hash"]
    )
    return [row for row in rows if row[0]]  # tshark also lists custom blocks, with no link type
