"""Starts node_exporter with its two thermal collectors, and prints one scrape."""
import fcntl
import http.client
import socket
import struct
import subprocess
import time

SIOCSIFFLAGS, IFF_UP = 0x8914, 1
fcntl.ioctl(socket.socket(), SIOCSIFFLAGS, struct.pack("16sH22x", b"lo", IFF_UP))
exporter = subprocess.Popen(
    ["prometheus-node-exporter", "--web.listen-address=127.0.0.1:9100", "--web.disable-exporter-metrics",
     "--log.level=error", "--collector.disable-defaults", "--collector.hwmon", "--collector.thermal_zone"])
try:
    while exporter.poll() is None:
        try:
            connection = http.client.HTTPConnection("127.0.0.1", 9100)
            connection.request("GET", "/metrics")
            print(connection.getresponse().read().decode())
            break
        except ConnectionRefusedError:
            time.sleep(0.1)
finally:
    exporter.kill()
