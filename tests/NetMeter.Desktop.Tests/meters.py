"""A pymodbus server with one unit for each meter profile: python3 meters.py DEVICE|tcp|rtu+tcp

The registers are typed from the makers' maps, so no encoder of ours has a say. "A>B" is a register that changes when "after" comes on
standard input: import then rises by 1,000 Wh and export by 500 Wh. "before" undoes it.
Meters show -1,500 W, and inverters 1,500 W.
"""
import asyncio
import sys

from pymodbus.datastore import ModbusServerContext, ModbusSlaveContext, ModbusSparseDataBlock
from pymodbus.server import StartAsyncSerialServer, StartAsyncTcpServer
from pymodbus.transaction import ModbusRtuFramer, ModbusSocketFramer

FLOAT_KWH = "449A 5000>7000 42C8>42C9 0000"  # 1234.5 > 1235.5, then 100.0 > 100.5
SERIAL = "00BC 614E"  # 12345678
TENTHS_IN = "FFFB>0005 0000>0001"  # 65531 > 65541, low word first
TENTHS_OUT = "03E8>03ED 0000"  # 1000 > 1005
SUNS = "5375 6E53"
TEXT_SERIAL = "3132 3334 3536 3738"

EASTRON_HOLDING = {0xFC00: SERIAL}
EASTRON_ONE_PHASE = {0x000C: "C4BB 8000", 0x0048: FLOAT_KWH}
EASTRON_THREE_PHASE = {0x000C: "4120 0000", 0x0034: "C4BB 8000", 0x0048: FLOAT_KWH}
WATTNODE = {0x04B6: TENTHS_IN, 0x04B8: "FF6A", 0x0522: TENTHS_OUT, 0x03F0: "8000 C4BB", 1608: "000A", 1700: "614E 00BC"}
WATTNODE_FLOAT = {0x03EE: "5000>7000 449A", 0x03F0: "8000 C4BB", 0x045A: "0000 42C8>42C9", 1700: "614E 00BC"}
EM24 = {0x0028: "C568 FFFF", 0x003E: TENTHS_IN, 0x005C: TENTHS_OUT, 0x1300: TEXT_SERIAL}
EM340 = {0x0028: "C568 FFFF", 0x0034: TENTHS_IN, 0x004E: TENTHS_OUT, 0x5000: "0031 0032 0033 0034 0035 0036 0037"}
ABB = {0x5000: "0000 0000 0001 E23A>E29E 0000 0000 0000 2710>2742", 0x5B14: "FFFD B610", 0x8900: SERIAL}
IEM = {0x0C83: "0000 0000 0012 D644>DA2C 0000 0000 0001 86A0>8894", 0x0BF3: "BFC0 0000", 129: SERIAL}


def sunspec_meter(model):
    """At 40000, in whole Wh."""
    return {
        40000: SUNS + " 0001 0042", 40052: TEXT_SERIAL,
        40070: model + " 0069", 40088: "FA24", 40092: "0000", 40108: "0001 86A0>8894", 40116: "0012 D644>DA2C", 40124: "0000",
        40177: "FFFF 0000",
    }


def sunspec_inverter(model):
    """Production in tens of Wh, and power in tenths of a watt."""
    return {
        40000: SUNS + " 0001 0042", 40052: TEXT_SERIAL,
        40070: model + " 0032", 40084: "3A98 FFFF", 40094: "0001 E23A>E29E 0001", 40108: "0004",
        40122: "FFFF 0000",
    }


# At 0, with the short common model, and energy in tenths of a Wh.
SUNSPEC_AT_0 = {
    0: SUNS + " 0001 0041", 52: TEXT_SERIAL,
    69: "00C9 0069", 87: "FF6A", 91: "0001", 107: "000F 4240>55C8", 115: "00BC 5EA8>85B8", 123: "FFFF",
    176: "FFFF 0000",
}

# At 50000, behind a maker's own model of 4 registers.
SUNSPEC_AT_50000 = {
    50000: SUNS + " 0001 0042", 50052: TEXT_SERIAL,
    50070: "FA01 0004 00CB 0069 0001 0002",
    50076: "00CC 0069", 50094: "FA24", 50098: "0000", 50114: "0001 86A0>8894", 50122: "0012 D644>DA2C", 50130: "0000",
    50183: "FFFF 0000",
}

# unit: (holding registers, input registers)
UNITS = {
    1: (EASTRON_HOLDING, EASTRON_ONE_PHASE),
    2: (EASTRON_HOLDING, EASTRON_THREE_PHASE),
    3: (WATTNODE, WATTNODE),
    4: (WATTNODE_FLOAT, WATTNODE_FLOAT),
    5: (EM24, EM24),
    6: (EM340, EM340),
    7: (ABB, {}),
    8: (IEM, {}),
    101: (sunspec_inverter("0065"), {}),
    102: (sunspec_inverter("0066"), {}),
    103: (sunspec_inverter("0067"), {}),
    201: (SUNSPEC_AT_0, {}),
    202: (sunspec_meter("00CA"), {}),
    203: (sunspec_meter("00CB"), {}),
    204: (SUNSPEC_AT_50000, {}),
}


def registers(runs, stage):
    """Stage 0 is before the change and -1 after it. Gaps inside a SunSpec list, and a few registers after any run, read as zero."""
    values = {address + i: int(word.split(">")[stage], 16) for address, run in runs.items() for i, word in enumerate(run.split())}
    if any(run.startswith(SUNS) for run in runs.values()):
        return dict.fromkeys(range(min(values), max(values)), 0) | values
    return {address + i: 0 for address in values for i in range(5)} | values


def blocks(stage):
    return {
        unit: ModbusSlaveContext(
            hr=ModbusSparseDataBlock(registers(holding, stage)), ir=ModbusSparseDataBlock(registers(inputs, stage)), zero_mode=True)
        for unit, (holding, inputs) in UNITS.items()
    }


async def listen(context, scheme):
    """Serves on a free port of loopback, and prints its address."""
    framer = ModbusSocketFramer if scheme == "tcp" else ModbusRtuFramer
    server = await StartAsyncTcpServer(context, framer=framer, address=("127.0.0.1", 0), defer_start=True)
    serving = asyncio.create_task(server.serve_forever())
    await server.serving
    print(f"{scheme}://127.0.0.1:{server.server.sockets[0].getsockname()[1]}")
    return serving


async def main():
    context = ModbusServerContext(blocks(0), single=False)
    if sys.argv[1] in ("tcp", "rtu+tcp"):
        server = await listen(context, sys.argv[1])
    else:
        server = await StartAsyncSerialServer(context, framer=ModbusRtuFramer, port=sys.argv[1], baudrate=9600, defer_start=True)
        await server.start()
    print("ready", flush=True)
    while line := await asyncio.to_thread(sys.stdin.readline):
        for unit, block in blocks(-1 if line.startswith("after") else 0).items():
            context[unit] = block
        print(line, end="", flush=True)


asyncio.run(main())
