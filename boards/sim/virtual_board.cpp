// A Verilated board top with its UART behind a pseudo-terminal.
//
// It prints the terminal's path, then the LED pins at each change, and ends with its standard input.
// CLOCK_MHZ and, if the board has a button, BUTTON_AT_REST are given to the compiler.

#include <fcntl.h>
#include <poll.h>
#include <termios.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>

#include "Vboard.h"

namespace {

// Not rounded to whole clocks, so the board's own rate is as far off as on a real cable.
constexpr double CLOCKS_PER_BIT = CLOCK_MHZ * 1e6 / 1'500'000;
constexpr int CLOCKS_PER_POLL = 200;
// After this long with a quiet UART nothing more can happen, and the bench sleeps.
constexpr long CLOCKS_TO_REST = 20'000;

// One direction of the UART: a start bit, eight data bits and a stop bit.
struct Frame {
    double clocks = -1;
    unsigned bits = 0;

    bool busy() const { return clocks >= 0; }
    int bit() const { return static_cast<int>(clocks / CLOCKS_PER_BIT); }
};

struct Cable {
    int terminal;
    Frame down, up;

    bool level_to_board() {
        if (!down.busy()) return true;
        const bool level = down.bits >> down.bit() & 1;
        down.clocks += 1;
        // Bytes that are waiting follow with no gap.
        if (down.bit() == 10) fetch();
        return level;
    }

    void fetch() {
        unsigned char byte;
        const bool got = read(terminal, &byte, 1) == 1;
        down = got ? Frame{0, 0x200u | byte << 1} : Frame{};
    }

    void level_from_board(bool level) {
        if (!up.busy() && !level) up = Frame{CLOCKS_PER_BIT / 2, 0};
        if (!up.busy()) return;
        const int before = up.bit();
        up.clocks += 1;
        if (up.bit() == before) return;
        up.bits |= static_cast<unsigned>(level) << before;
        if (before < 9) return;
        const unsigned char byte = up.bits >> 1;
        // As on a real port, a byte is lost if nobody reads.
        if (write(terminal, &byte, 1) != 1) std::fputs("a byte was lost\n", stderr);
        up = Frame{};
    }
};

int open_terminal() {
    const int terminal = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK);
    const bool made = terminal >= 0 && grantpt(terminal) == 0 && unlockpt(terminal) == 0;
    // The far end stays open here too, so that it outlives each user and never echoes.
    const int far_end = made ? open(ptsname(terminal), O_RDWR | O_NOCTTY) : -1;
    termios settings;
    if (far_end < 0 || tcgetattr(far_end, &settings) != 0) {
        std::perror("cannot make a pseudo-terminal");
        std::exit(2);
    }
    cfmakeraw(&settings);
    tcsetattr(far_end, TCSANOW, &settings);
    return terminal;
}

}  // namespace

int main() {
    VerilatedContext context;
    // Nothing but the clock source may rely on its value at power-on.
    context.randReset(2);
    context.randSeed(1);
    Vboard board{&context};
#ifdef BUTTON_AT_REST
    board.button = BUTTON_AT_REST;
#endif
    Cable cable{open_terminal(), {}, {}};
    std::setvbuf(stdout, nullptr, _IOLBF, 0);
    bool announced = false;
    int leds = -1;
    for (long quiet = 0;;) {
        pollfd waits[] = {{STDIN_FILENO, POLLIN, 0}, {cable.terminal, POLLIN, 0}};
        poll(waits, 2, quiet > CLOCKS_TO_REST ? -1 : 0);
        char ignored[256];
        if (waits[0].revents && read(STDIN_FILENO, ignored, sizeof ignored) <= 0) return 0;
        if (waits[1].revents && !cable.down.busy()) cable.fetch();

        for (int clock = 0; clock < CLOCKS_PER_POLL; clock++) {
            board.uart_rx = cable.level_to_board();
            board.oscillator = 0;
            board.eval();
            board.oscillator = 1;
            board.eval();
            cable.level_from_board(board.uart_tx);
            quiet = cable.down.busy() || cable.up.busy() ? 0 : quiet + 1;
        }
        // Not before the report of the first self-test has gone, which a host would take for its own.
        if (!announced && quiet > CLOCKS_TO_REST) announced = std::puts(ptsname(cable.terminal)) >= 0;
        if (announced && board.led != leds) std::printf("leds %02x\n", leds = board.led);
    }
}
