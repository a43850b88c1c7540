"""Prints what ptxas reports of each kernel on sm_80 and sm_90, and the occupancy that follows. It needs no GPU."""

import re
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SHARED_BYTES = {"80": 164 * 1024, "90": 228 * 1024}
KERNEL = re.compile(
    r"Compiling entry function '\w*?(by_threads|by_blocks)\w*' for 'sm_(\d+)'.*?(\d+) bytes stack frame, "
    r"(\d+) bytes spill stores.*?Used (\d+) registers([^\n]*)",
    re.DOTALL,
)


def occupancy(architecture: str, threads: int, registers: int, shared: int) -> float:
    """Both have 64 warps, 32 blocks and 65,536 registers a multiprocessor, and give out registers 256 at a time."""
    warps = threads // 32
    by_registers = 65536 // (-(-registers // 8) * 256) // warps
    return min(32, 64 // warps, by_registers, SHARED_BYTES[architecture] // (shared + 1024)) * warps / 64


def rows(source: Path) -> list[str]:
    targets = [f"-gencode=arch=compute_80,code=sm_{architecture}" for architecture in SHARED_BYTES]
    line = ["nvcc", "-std=c++20", "--expt-relaxed-constexpr", f"-I{ROOT}", *targets, "-Xptxas=-v", "-fatbin"]
    report = subprocess.run([*line, source, "-o", "/dev/null"], capture_output=True, text=True, check=True).stderr
    header = Path(re.findall(r'"(\S+model\.hpp)"', source.read_text())[0])
    found = []
    for kind, architecture, stack, spilled, registers, rest in KERNEL.findall(report):
        threads = 64 if kind == "by_threads" else int(re.findall(r"team_size = (\d+)", header.read_text())[0])
        shared = sum(int(size) for size in re.findall(r"(\d+) bytes smem", rest))
        share = occupancy(architecture, threads, int(registers), shared)
        team = "thread" if kind == "by_threads" else f"block of {threads}"
        cells = [header.parent.name.replace("_", "-"), team, f"sm_{architecture}", registers, spilled, stack, shared]
        found.append(f"| {' | '.join(map(str, cells))} | {share:.0%} |")
    return found


if __name__ == "__main__":
    print("| Model | A point takes a | GPU | Registers | Spilled bytes | Stack bytes | Shared bytes | Occupancy |")
    print("|---" * 8 + "|")
    with ThreadPoolExecutor(2) as pool:
        for lines in pool.map(rows, sorted(ROOT.glob("build/sweeps/generated/*_device.cu"))):
            print(*lines, sep="\n")
