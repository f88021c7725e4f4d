"""The cocotb bench of `ifir sim`.

`scenarios` says what to play, `simulators` builds and starts a simulator, `harness.v` surrounds the core,
and `testbench` is the cocotb module that runs inside the simulator.
"""
