"""The yardstick for `run`: read a pcap, then encode and decode each packet, and nothing else."""

import sys

import dpkt
from pyeclib.ec_iface import ECDriver


def main(path):
    driver = ECDriver(k=3, m=1, ec_type="isa_l_rs_cauchy")
    encode, decode, packets = driver.encode, driver.decode, 0
    with open(path, "rb", buffering=1 << 20) as capture:
        for _, frame in dpkt.pcap.Reader(capture):
            decode(encode(frame)[:3])  # its cheapest decode: no chunk is missing
            packets += 1
    print(packets)


if __name__ == "__main__":
    main(sys.argv[1])
