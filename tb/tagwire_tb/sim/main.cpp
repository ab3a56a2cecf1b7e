// Verilator's main loop for cocotb, with the clock built in.
//
// cocotb's own loop walks through every VPI region at every time step. Nearly all of our steps
// are clock edges that no test is waiting for, so this one does that only after Python has run.

#include <algorithm>
#include <cstdlib>
#include <cstring>

#include "Vtop.h"
#include "direct.h"
#include "verilated.h"
#include "verilated_vpi.h"
#include "watched.h"

extern "C" void vlog_startup_routines_bootstrap();
extern "C" vpiHandle verilators_register_cb(p_cb_data);  // renamed when its library is compiled

namespace {

constexpr uint64_t NEVER = ~0ULL;

Watched watched;

bool report_changes() {
    bool called = false;
    while (VerilatedVpi::callValueCbs()) called = true;
    watched.changed();
    return called;
}

bool report_any_changes() { return watched.changed() && report_changes(); }

// `eval_step` also takes two locks, for threads and classes that we do not have. A Verilator that
// names its inner function otherwise gets the second form, and so does a build that traces.
#if !VM_TRACE
template <typename Top>
auto evaluate(Top& top, int) -> decltype(Vtop___024root___eval(top.rootp)) {
    Vtop___024root___eval(top.rootp);
}
#endif

template <typename Top>
void evaluate(Top& top, long) {
    top.eval_step();
}

void step(Vtop& top) {
    do evaluate(top, 0);
    while (answer_requests());
}

// Apply Python's writes until nothing moves, then close the time step.
void settle(Vtop& top) {
    do {
        do {
            step(top);
            VerilatedVpi::clearEvalNeeded();
            VerilatedVpi::doInertialPuts();
            report_changes();
        } while (VerilatedVpi::evalNeeded());
        VerilatedVpi::callCbs(cbReadWriteSynch);
        VerilatedVpi::doInertialPuts();
        report_changes();
    } while (VerilatedVpi::evalNeeded());
    VerilatedVpi::callCbs(cbReadOnlySynch);
}

}  // namespace

vpiHandle vpi_register_cb(p_cb_data callback) {
    if (callback->reason == cbValueChange) watched.add(callback->obj);
    return verilators_register_cb(callback);
}

int main(int argc, char** argv) {
    VerilatedContext context;
    context.threads(1);
    context.commandArgs(argc, argv);
    context.fatalOnVpiError(false);
    context.traceEverOn(true);
    Vtop top{&context, ""};

    const char* given = std::strchr(context.commandArgsPlusMatch("half_period="), '=');
    const uint64_t half_period = given ? std::strtoull(given + 1, nullptr, 10) : 0;
    uint64_t next_edge = half_period ? half_period : NEVER;
    uint64_t next_timer = NEVER;

    top.eval_step();  // initial values, which a test may then override
    vlog_startup_routines_bootstrap();
    VerilatedVpi::callCbs(cbStartOfSimulation);

    for (bool python_ran = true; !context.gotFinish();) {
        if (python_ran) {
            settle(top);
            next_timer = VerilatedVpi::cbNextDeadline();
        }
#if VM_TRACE
        top.eval_end_step();  // writes this time step to the waveform
#endif
        const uint64_t time = std::min(next_edge, next_timer);
        if (time == NEVER || context.gotFinish()) break;
        context.time(time);

        python_ran = python_ran && VerilatedVpi::callCbs(cbNextSimTime);
        if (time == next_timer) {
            VerilatedVpi::callTimedCbs();
            python_ran = true;
        }
        if (time == next_edge) {
            top.clk = !top.clk;
            next_edge += half_period;
            // A test that awaits the edge must see the values from before it.
            if (watched.has_clock()) python_ran |= report_any_changes();
        }
        step(top);
        python_ran |= report_any_changes();
    }

    top.final();
    VerilatedVpi::callCbs(cbEndOfSimulation);
    return context.errorCount() > 0;
}
