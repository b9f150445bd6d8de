// Verilator's run-time library, changed so that a user's Verilog can neither end the process
// nor write into its JSON.
#include <cstdio>
#include <stdexcept>
#include <string>

#define VL_USER_FINISH
#define VL_USER_STOP
#define VL_USER_FATAL
#define VL_PRINTF(...) std::fprintf(stderr, __VA_ARGS__)
#include "verilated.cpp"
#include "verilated_threads.cpp"
#if VM_TRACE
#include "verilated_vcd_c.cpp"
#endif
#if VM_COVERAGE
#include "verilated_cov.cpp"
#endif

void vl_fatal(const char* file, int line, const char*, const char* message) {
    throw std::runtime_error{std::string{file} + ":" + std::to_string(line) + ": " + message};
}
void vl_finish(const char* file, int line, const char* scope) {
    vl_fatal(file, line, scope, "$finish");
}
void vl_stop(const char* file, int line, const char* scope) { vl_fatal(file, line, scope, "$stop"); }
