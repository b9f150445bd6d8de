// The C face of a Verilated core. pins.rs puts the size and the pin lists in front of this text.
// For another team's design, design/wiring.rs adds SASX_CLOCK and the macros that go with it.
#include <cstdint>
#include <cstring>
#include <memory>
#include <mutex>
#include <stdexcept>
#include <string>

#include "Vcore.h"
#include "verilated.h"
#if VM_TRACE
#include "verilated_vcd_c.h"
#endif
#if VM_COVERAGE
#include "verilated_cov.h"
#endif

namespace {

using u8 = uint8_t;
using u16 = uint16_t;
using u32 = uint32_t;
using u64 = uint64_t;

#define FIELD(type, name, bits, IF) type name;
struct Pins {
    struct { SASX_Inputs(FIELD) } inputs;
    struct { SASX_Outputs(FIELD) } outputs;
    struct { SASX_ApbOutputs(FIELD) } apb;
    struct { SASX_PhyInputs(FIELD) } phy_in[SASX_MAX_PHYS];
    struct { SASX_PhyOutputs(FIELD) } phy_out[SASX_MAX_PHYS];
};
static_assert(sizeof(Pins) == SASX_PINS_BYTES, "the shim and pins.rs disagree");

// Verilator makes a port an integer up to 64 bits, and an array of 32-bit words beyond.
template <class Port> inline u32 word(const Port& port, int at) { return u64{port} >> 32 * at; }
template <size_t N> inline u32 word(const VlWide<N>& port, int at) { return port[at]; }
template <class Port> inline void set_word(Port& port, int at, u32 value) {
    port = (at ? u64{port} : 0) | u64{value} << 32 * at;
}
template <size_t N> inline void set_word(VlWide<N>& port, int at, u32 value) { port[at] = value; }
constexpr u64 mask(int bits) { return ~u64{0} >> (64 - bits); }

#ifdef SASX_CLOCK
// No slice crosses from one 32-bit word to the next.
template <class Port> inline void put(Port& port, int lowest, int bits, u32 value) {
    port = (u64{port} & ~(mask(bits) << lowest)) | (value & mask(bits)) << lowest;
}
template <size_t N> inline void put(VlWide<N>& port, int lowest, int bits, u32 value) {
    put(port[lowest / 32], lowest % 32, bits, value);
}
template <class Port> inline u32 get(const Port& port, int lowest, int bits) {
    return word(port, lowest / 32) >> lowest % 32 & mask(bits);
}
template <class Port> void clear(Port& port) { std::memset(&port, 0, sizeof port); }

// A control character in any byte but the first makes a primitive that does not exist.
template <class Out> inline void transmit(Out& out, u32 data, u32 flags, u32 first_flag) {
    out.tx_data = flags & ~first_flag ? 0 : data;
    out.tx_primitive = flags;
    out.min_rate = SASX_MIN_RATE;
    out.max_rate = SASX_MAX_RATE;
}
#else
#define SASX_CLOCK_MHZ 100
#endif

// Only a core with seeded faults has this input.
template <class Top> auto select_mutant(Top& top, u32 mutant, int) -> decltype(void(top.mutant)) {
    top.mutant = mutant;
}
template <class Top> void select_mutant(Top&, u32, long) {}

struct Sim {
    VerilatedContext context;
    std::unique_ptr<Vcore> top;
#if VM_TRACE
    std::unique_ptr<VerilatedVcdC> waves;
#endif
    std::string fault;
    u64 half_clocks = 0;

    void settle(CData& clock, bool level) {
        clock = level;
        top->eval();
#if VM_TRACE
        if (waves) waves->dump(static_cast<u64>(half_clocks++ * (500000.0 / SASX_CLOCK_MHZ)));
#endif
    }

#ifdef SASX_CLOCK
    void tie() {
        Vcore& core = *top;
        SASX_TIE
    }

    void clock(Pins& pins) {
        Vcore& core = *top;
        SASX_DRIVE
        settle(core.SASX_CLOCK, false);
        settle(core.SASX_CLOCK, true);
        SASX_SAMPLE
    }
#else
    void tie() {}

    void clock(Pins& pins) {
        Vcore& core = *top;
#define DRIVE(type, name, bits, IF) IF(core.name = pins.inputs.name & mask(bits);)
#define DRIVE_PHYS(type, name, bits, IF) \
    static_assert(32 % bits == 0, "a phy's pin must not cross from one word to the next"); \
    for (int at = 0; at * 32 < SASX_PHYS * bits; at++) { \
        u32 value = 0; \
        _Pragma("GCC unroll 32") for (int slot = 0; slot < 32 / bits; slot++) { \
            const int phy = at * (32 / bits) + slot; \
            if (phy < SASX_PHYS) value |= (pins.phy_in[phy].name & mask(bits)) << slot * bits; \
        } \
        IF(set_word(core.name, at, value);) \
    }
#define SAMPLE(type, name, bits, IF) IF(pins.outputs.name = core.name;)
#define SAMPLE_APB(type, name, bits, IF) IF(pins.apb.name = core.name;)
#define SAMPLE_PHY(type, name, bits, IF) \
    static_assert(32 % bits == 0, "a phy's pin must not cross from one word to the next"); \
    IF(pins.phy_out[phy].name = word(core.name, phy * bits / 32) >> phy * bits % 32 & mask(bits);)
        SASX_Inputs(DRIVE)
        SASX_PhyInputs(DRIVE_PHYS)
        settle(core.clk, false);
        SASX_ApbOutputs(SAMPLE_APB)
        settle(core.clk, true);
        SASX_Outputs(SAMPLE)
        _Pragma("GCC unroll 32") for (int phy = 0; phy < SASX_PHYS; phy++) {
            SASX_PhyOutputs(SAMPLE_PHY)
        }
    }
#endif

    // Verilator keeps its context in a thread-local, and a core may move between threads.
    template <class Action> bool guarded(Action action) {
        if (!fault.empty()) return false;
        Verilated::threadContextp(&context);
        try {
            return action();
        } catch (const std::exception& error) {
            fault = error.what();
            return false;
        }
    }
};

void* sim_open(u32 seed, u32 mutant) {
    // Seeding is global to the library, so two cores must not start at once.
    static std::mutex starting;
    const std::lock_guard<std::mutex> lock{starting};
    Sim* sim = new Sim;
    sim->guarded([&] {
        sim->context.threads(1);
        // Without this, asking for a plusarg is fatal.
        sim->context.commandArgs(0, static_cast<const char**>(nullptr));
        sim->context.traceEverOn(VM_TRACE);
        sim->context.randReset(2);
        sim->context.randSeed(seed % 0x7fffffff + 1);
        sim->top.reset(new Vcore{&sim->context});
        select_mutant(*sim->top, mutant, 0);
        sim->tie();
        return true;
    });
    return sim;
}

void sim_close(void* handle) {
    Sim* sim = static_cast<Sim*>(handle);
    Verilated::threadContextp(&sim->context);
    delete sim;
}

void sim_clock(void* handle, Pins* pins) {
    Sim* sim = static_cast<Sim*>(handle);
    sim->guarded([&] {
        sim->clock(*pins);
        return true;
    });
}

const char* sim_fault(void* handle) { return static_cast<Sim*>(handle)->fault.c_str(); }

bool sim_start_waves(void* handle, const char* path, u64 clocks) {
#if VM_TRACE
    Sim* sim = static_cast<Sim*>(handle);
    return sim->guarded([&] {
        if (sim->waves) return false;
        sim->half_clocks = 2 * clocks;
        sim->waves.reset(new VerilatedVcdC);
        sim->top->trace(sim->waves.get(), 99);
        sim->waves->open(path);
        return sim->waves->isOpen();
    });
#else
    return false;
#endif
}

void sim_stop_waves(void* handle) {
#if VM_TRACE
    Sim* sim = static_cast<Sim*>(handle);
    Verilated::threadContextp(&sim->context);
    sim->waves.reset();
#endif
}

bool sim_write_coverage(void* handle, const char* path) {
#if VM_COVERAGE
    Sim* sim = static_cast<Sim*>(handle);
    return sim->guarded([&] {
        sim->context.coveragep()->write(path);
        return true;
    });
#else
    return false;
#endif
}

void sim_add_plusarg(void* handle, const char* plusarg) {
    static_cast<Sim*>(handle)->context.commandArgsAdd(1, &plusarg);
}

}  // namespace

// Mirrors `Shim` in core.rs.
struct SasxShim {
    decltype(&sim_open) open;
    decltype(&sim_close) close;
    decltype(&sim_clock) clock;
    decltype(&sim_fault) fault;
    decltype(&sim_start_waves) start_waves;
    decltype(&sim_stop_waves) stop_waves;
    decltype(&sim_write_coverage) write_coverage;
    decltype(&sim_add_plusarg) add_plusarg;
};

extern "C" __attribute__((visibility("default"))) const SasxShim* sasx_shim() {
    static const SasxShim shim{sim_open,        sim_close,      sim_clock,          sim_fault,
                               sim_start_waves, sim_stop_waves, sim_write_coverage, sim_add_plusarg};
    return &shim;
}
