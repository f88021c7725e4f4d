// Runs harness.v and cocotb in Verilator. cocotb's own main program goes through VPI at every edge of the
// clock; this one toggles the clock itself, and serves VPI only when the harness or a timer asks for it.

#include "Vmodel.h"
#include "verilated.h"
#include "verilated_vpi.h"
#if VM_TRACE
#include "verilated_vcd_c.h"
#endif

extern "C" void vlog_startup_routines_bootstrap();

// One time step's callbacks, in the order of the standard.
static void serve(Vmodel& harness) {
    VerilatedVpi::callCbs(cbNextSimTime);
    VerilatedVpi::callTimedCbs();
    do {
        VerilatedVpi::clearEvalNeeded();
        harness.eval();
        while (VerilatedVpi::callValueCbs()) {}
        VerilatedVpi::doInertialPuts();
        VerilatedVpi::callCbs(cbReadWriteSynch);
        VerilatedVpi::doInertialPuts();
    } while (VerilatedVpi::evalNeeded());
    VerilatedVpi::callCbs(cbReadOnlySynch);
}

int main(int argc, char** argv) {
    VerilatedContext context;
    context.threads(1);
    context.commandArgs(argc, argv);
    context.fatalOnVpiError(false);
    context.randReset(2);  // whatever has no initial value starts as noise
    context.randSeed(1);
    context.traceEverOn(VM_TRACE);
    Vmodel harness(&context, "");
    harness.clk = 0;
    harness.eval();
#if VM_TRACE
    VerilatedVcdC waves;
    harness.trace(&waves, 99);
    waves.open("waves.vcd");
#endif

    vlog_startup_routines_bootstrap();
    VerilatedVpi::callCbs(cbStartOfSimulation);
    uint64_t deadline = 0;
    for (int served = -1; !context.gotFinish();) {
        if (harness.wake != served || context.time() >= deadline) {
            serve(harness);
            served = harness.wake;
            deadline = VerilatedVpi::cbNextDeadline();
        }
#if VM_TRACE
        if (harness.tracing) waves.dump(context.time());
#endif
        context.timeInc(5000);
        harness.clk = !harness.clk;
        harness.eval();
    }
    harness.final();
    VerilatedVpi::callCbs(cbEndOfSimulation);
}
