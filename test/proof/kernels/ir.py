"""Reads the part of LLVM's IR that the kernels compile to. Anything else is an error."""
import re
from dataclasses import dataclass

from .words import NotProved, constant, join

# These only promise something about a value, which the code must then be right without.
HINTS = {*"""noundef nonnull nuw nsw nusw exact disjoint nneg inbounds zeroext signext immarg fastcc
    nocapture readonly writeonly noalias tail notail musttail sideeffect ,""".split()}
CASTS = {"bitcast", "zext", "sext", "trunc", "ptrtoint", "inttoptr"}


@dataclass(frozen=True)
class Type:
    bits: int
    align: int
    element: "Type" = None  # of an array or a vector
    fields: tuple = ()      # of a struct: (offset in bytes, type)

    @property
    def lane(self):
        """The bits of a vector's element, or of a scalar."""
        return (self.element or self).bits

    def inside(self, indices):
        """The offset in bytes and the type of a part."""
        if not indices:
            return 0, self
        offset, part = (self.fields[indices[0]] if self.fields
                        else (indices[0] * self.element.bits // 8, self.element))
        more, part = part.inside(indices[1:])
        return offset + more, part


POINTER = Type(64, 8)


@dataclass
class Instruction:
    """An operand is (type, value). A value is a word, a %name or @name, or an Instruction."""
    operation: str
    type: Type = None
    operands: list = None
    detail: object = None
    result: str = None


class Line:
    def __init__(self, text, types):
        text = re.sub(r"; [^\"]*$|, ![\w.]+ !\d+| #\d+|range\(.*?\)", "", text)
        self.tokens = re.findall(r'c?"[^"]*"|[%@]?[-\w.]+|\S', text)[::-1]
        self.types = types

    def peek(self):
        while self.tokens and self.tokens[-1] in HINTS:
            self.tokens.pop()
        return self.tokens[-1] if self.tokens else None

    def take(self, expected=None):
        if expected not in (None, self.peek()):
            raise NotProved(f"expected {expected} at {self.tokens[::-1]}")
        self.peek()
        return self.tokens.pop()

    def takes(self, token):
        return self.peek() == token and bool(self.take())

    def until(self, end, item):
        items = []
        while not self.takes(end):
            items.append(item())
        return items

    def type(self):
        token = self.take()
        if token in ("<", "["):
            count, _, element, _ = int(self.take()), self.take("x"), self.type(), self.take()
            bits = count * element.bits
            found = Type(bits, bits // 8 if token == "<" else element.align, element)
        elif token == "{":
            found = struct(self.until("}", self.type))
        elif token[0] == "%":
            found = POINTER if self.peek() == "*" else Line(self.types[token], self.types).type()
        else:
            bits = {"void": 0, "ptr": 64, "float": 32, "double": 64, "metadata": 0}.get(token)
            bits = int(token.removeprefix("i")) if bits is None else bits
            found = Type(bits, max(bits // 8, 1))
        while self.peek() in ("*", "("):
            if self.take() == "(":
                self.until(")", self.type)
            found = POINTER
        return found

    def value(self, type):
        while self.peek() in ("align", "dereferenceable", "dereferenceable_or_null", "elementtype"):
            self.take() if self.take() == "align" else self.until(")", self.take)
        token = self.take()
        if token[0] in "%@":
            return token
        if token in ("undef", "poison"):
            return (None,) * type.bits
        if token.startswith('c"'):
            return join(constant(int(byte[1:], 16) if len(byte) == 3 else ord(byte[-1]), 8)
                        for byte in re.findall(r"\\\\|\\..|.", token[2:-1]))
        if token in ("<", "[", "{"):
            end = {"<": ">", "[": "]", "{": "}"}[token]
            return Instruction("aggregate", type, self.until(end, self.operand))
        if self.takes("("):
            return self.instruction(token, end=")")
        named = {"true": 1, "false": 0, "null": 0, "zeroinitializer": 0}
        return constant(named[token] if token in named else int(token), type.bits)

    def operand(self):
        type = self.type()
        return type, self.value(type)

    def incoming(self, type):
        _, value, block, _ = self.take("["), self.value(type), self.take(), self.take("]")
        return block, value

    def instruction(self, operation, end=None):
        def rest(item):
            if end:
                return self.until(end, item)
            return [item() for _ in iter(lambda: self.peek() in (None, "align"), True)]

        if operation == "br":
            condition = [] if self.peek() == "label" else [self.operand()]
            return Instruction("br", None, condition, rest(self.take)[1::2])
        if operation == "phi":
            type = self.type()
            return Instruction("phi", type, [], dict(rest(lambda: self.incoming(type))))
        if operation == "call":
            type, callee = self.type(), self.take()
            if callee == "asm":
                callee = f"asm {self.take()} {self.take()}"
            self.take("(")
            arguments = [] if "noalias" in callee else self.until(")", self.operand)
            return Instruction("call", type, arguments, callee)
        if operation in CASTS:
            operand, _, type, _ = self.operand(), self.take("to"), self.type(), rest(self.take)
            return Instruction(operation, type, [operand])
        if operation in ("extractvalue", "insertvalue"):
            operands = [self.operand() for _ in range(1 + (operation == "insertvalue"))]
            return Instruction(operation, None, operands, [int(i) for i in rest(self.take)])
        if operation in ("alloca", "load", "getelementptr", "ret"):
            found = Instruction(operation, self.type(), rest(self.operand))
        elif operation in ("store", "select", "freeze") or re.search("vector|element", operation):
            found = Instruction(operation, None, rest(self.operand))
        else:
            predicate = self.take() if operation == "icmp" else None
            type = self.type()
            return Instruction(operation, type, rest(lambda: (type, self.value(type))), predicate)
        found.detail = int(self.take()) if not end and self.takes("align") else 1
        return found

    def statement(self):
        result = self.take() if self.tokens[-2:-1] == ["="] else None
        self.takes("=")
        found = self.instruction(self.take())
        found.result = result
        return found


def struct(types):
    fields, end = [], 0
    for type in types:
        end += -end % type.align
        fields.append((end, type))
        end += type.bits // 8
    align = max(type.align for type in types)
    return Type(8 * (end + -end % align), align, fields=tuple(fields))


class Module:
    """Its constants as operands, and its functions as (parameters, blocks of instructions)."""

    def __init__(self, text):
        types = dict(re.findall(r"^(%\S+) = type (.*)", text, re.M))
        self.constants = {name: Line(rest, types).operand() for name, rest in
                          re.findall(r"^(@\S+) = [\w ]*constant (.*)", text, re.M)}
        self.functions = {}
        for name, head, body in re.findall(r"^define .*?(@[\w.]+)\((.*?)\n(.*?)^}", text,
                                           re.M | re.S):
            parameters = re.findall(r"%\d+", head)
            pieces = re.split(r"^(\d+):.*", f"{len(parameters)}:\n{body}", flags=re.M)[1:]
            self.functions[name] = parameters, {
                f"%{label}": [Line(line, types).statement() for line in lines.splitlines() if line]
                for label, lines in zip(pieces[::2], pieces[1::2])}
