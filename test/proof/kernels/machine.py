"""Runs LLVM's IR on unknown data. All that steers it must be known: counts, flags and addresses."""
import operator

from . import intrinsics
from .ir import Instruction
from .words import (NotProved, add, and_, constant, join, number, or_, shift_left, shift_right,
                    split, subtract, xor)

SPACING = 1 << 24  # between blocks of memory


def on_numbers(function, signed=False):
    """For what is done only to counts. Multiplying and dividing can take a time that tells."""
    return lambda a, b: constant(int(function(number(a, signed), number(b, signed))), len(a))


LANEWISE = {
    "add": add, "sub": subtract, "xor": xor, "and": and_, "or": or_,
    "shl": lambda a, by: shift_left(a, number(by)),
    "lshr": lambda a, by: shift_right(a, number(by)),
    "mul": on_numbers(operator.mul), "urem": on_numbers(operator.mod),
    "udiv": on_numbers(operator.floordiv),
}
NO_EFFECT = ("@llvm.lifetime", "@llvm.experimental.noalias", "@llvm.x86.avx.vzeroupper",
             "@ets_stack_note")


class Memory:
    def __init__(self):
        self.blocks = [None]

    def allocate(self, bits, skew=0):
        """The address of a new block that holds these bits, `skew` bytes past an aligned one."""
        self.blocks.append((skew, list(bits)))
        return (len(self.blocks) - 1) * SPACING + skew

    def place(self, address, width, align):
        skew, bits = self.blocks[address // SPACING] or (0, [])
        at = 8 * (address % SPACING - skew)
        if at < 0 or at + width > len(bits) or address % align:
            raise NotProved("an access is out of bounds or misaligned")
        return bits, slice(at, at + width)

    def load(self, address, width, align=1):
        bits, where = self.place(address, width, align)
        return tuple(bits[where])

    def store(self, address, word, align=1):
        bits, where = self.place(address, len(word), align)
        bits[where] = word


class Machine:
    def __init__(self, module, memory):
        self.module, self.memory = module, memory
        self.addresses = {name: memory.allocate(()) for name in module.functions}
        for name, (_, value) in module.constants.items():
            self.addresses[name] = memory.allocate(self.value(value, {}))

    def member(self, table, index):
        """A word of an exported table: a number, or the name of a function."""
        word = number(self.memory.load(self.addresses[table] + 8 * index, 64))
        return next((name for name, at in self.addresses.items() if at == word), word)

    def value(self, value, registers):
        if isinstance(value, Instruction):
            return self.compute(value, registers)
        if isinstance(value, str):
            return registers[value] if value[0] == "%" else constant(self.addresses[value], 64)
        return value

    def call(self, name, *arguments):
        parameters, blocks = self.module.functions[name]
        registers = dict(zip(parameters, arguments))
        previous, label = None, next(iter(blocks))
        while True:
            *body, last = blocks[label]
            registers.update({phi.result: self.value(phi.detail[previous], registers)
                              for phi in body if phi.operation == "phi"})
            for instruction in body:
                if instruction.operation != "phi":
                    registers[instruction.result] = self.compute(instruction, registers)
            if last.operation == "ret":
                return
            taken = not last.operands or number(self.value(last.operands[0][1], registers))
            previous, label = label, last.detail[0 if taken else 1]

    def compute(self, it, registers):
        words = [self.value(value, registers) for _, value in it.operands]
        if it.operation in LANEWISE:
            return join((None,) * len(a) if None in b and it.operation != "and"
                        else LANEWISE[it.operation](a, b)
                        for a, b in zip(*(split(word, it.type.lane) for word in words)))
        if not hasattr(self, f"do_{it.operation}"):
            raise NotProved(f"no meaning is given to {it.operation}")
        return getattr(self, f"do_{it.operation}")(it, *words)

    def do_aggregate(self, it, *words):
        if sum(map(len, words)) != it.type.bits:
            raise NotProved("a constant has padding")
        return join(words)

    def do_bitcast(self, it, word):
        return word

    do_freeze = do_ptrtoint = do_inttoptr = do_bitcast

    def do_zext(self, it, word):
        fill = (lambda x: x[-1]) if it.operation == "sext" else (lambda x: 0)
        return join((x + (fill(x),) * it.type.lane)[:it.type.lane]
                    for x in split(word, it.operands[0][0].lane))

    do_sext = do_trunc = do_zext

    def do_icmp(self, it, a, b):
        compare = on_numbers(getattr(operator, it.detail[-2:]), signed=it.detail[0] == "s")
        return tuple(compare(x, y)[0] for x, y in zip(split(a, it.type.lane),
                                                      split(b, it.type.lane)))

    def do_select(self, it, conditions, a, b):
        width = len(a) // len(conditions)
        return join(x if number((condition,)) else y
                    for condition, x, y in zip(conditions, split(a, width), split(b, width)))

    def do_shufflevector(self, it, a, b, order):
        elements = split(a + b, it.operands[0][0].lane)
        return join((None,) * len(elements[0]) if None in index else elements[number(index)]
                    for index in split(order, 32))

    def do_extractelement(self, it, vector, index):
        return split(vector, it.operands[0][0].lane)[number(index)]

    def do_insertelement(self, it, vector, element, index):
        elements = split(vector, len(element))
        elements[number(index)] = element
        return join(elements)

    def do_alloca(self, it):
        return constant(self.memory.allocate((None,) * it.type.bits), 64)

    def do_extractvalue(self, it, whole):
        offset, part = it.operands[0][0].inside(it.detail)
        return whole[8 * offset:][:part.bits]

    def do_insertvalue(self, it, whole, part):
        offset, _ = it.operands[0][0].inside(it.detail)
        return whole[:8 * offset] + part + whole[8 * offset + len(part):]

    def do_getelementptr(self, it, base, *indices):
        first, *rest = (number(index, signed=True) for index in indices)
        return constant(number(base) + first * it.type.bits // 8 + it.type.inside(rest)[0], 64)

    def do_load(self, it, address):
        return self.memory.load(number(address), it.type.bits, it.detail)

    def do_store(self, it, word, address):
        self.memory.store(number(address), word, it.detail)

    def do_call(self, it, *words):
        callee = it.detail
        # An empty asm only hides memory, or a register, from the compiler.
        if callee.startswith(NO_EFFECT) or (callee.startswith('asm "" ') and it.type.bits == 0):
            return None
        if callee.startswith(('asm "" "=x,0,', 'asm "" "=v,0,')):
            return join(words)
        if callee.startswith("@llvm.memcpy"):
            return self.memory.store(number(words[0]),
                                     self.memory.load(number(words[1]), 8 * number(words[2])))
        if callee.startswith("@llvm.memset"):
            return self.memory.store(number(words[0]), words[1] * number(words[2]))
        if callee in self.module.functions:
            return self.call(callee, *words)
        return intrinsics.call(callee, it.type.lane, words)
