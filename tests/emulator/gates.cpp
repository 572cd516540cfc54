// Gates before the mock driver's functions. An exception cannot leave a callback of ctypes, but it can leave
// these: each first calls a Python function, and if that raises, returns what tells CuPy to look for an error.
#include <array>
#include <cstdint>
#include <utility>

using Word = std::intptr_t;
// No function has more parameters, and each is a whole number or a pointer.
using Function = Word (*)(Word, Word, Word, Word, Word, Word, Word, Word, Word, Word, Word, Word);

extern "C" void* PyObject_CallNoArgs(void*);
extern "C" void Py_DecRef(void*);

struct Gate {
    Function function;
    void* check;
    Word failed;
};

constexpr int MOST_GATES = 48;
static Gate gates[MOST_GATES];

template <int number>
Word pass(Word a, Word b, Word c, Word d, Word e, Word f, Word g, Word h, Word i, Word j, Word k, Word l) {
    void* result = PyObject_CallNoArgs(gates[number].check);
    if (!result) return gates[number].failed;
    Py_DecRef(result);
    return gates[number].function(a, b, c, d, e, f, g, h, i, j, k, l);
}

template <int... numbers>
std::array<Function, MOST_GATES> entrances(std::integer_sequence<int, numbers...>) {
    return {pass<numbers>...};
}

extern "C" Function gate_before(Function function, void* check, Word failed) {
    static int count = 0;
    gates[count] = {function, check, failed};
    return entrances(std::make_integer_sequence<int, MOST_GATES>()).at(count++);
}
