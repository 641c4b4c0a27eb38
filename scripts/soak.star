# Soak: the part runs lit while its temperature is logged, and is then inspected. Opposite
# checkerboards take turns, so that each mirror lands on and off equally.

MINUTES = param("minutes", 0.05 if simulated else 30.0)
INTERVAL = param("interval", 1.0 if simulated else 10.0)  # seconds between readings
MAX_RISE = param("max_rise", 20.0)  # degrees

def soak():
    start, first, turn = elapsed(), temperatures(), 0
    hottest = dict(first)
    while turn < 2 or elapsed() - start < 60 * MINUTES:
        pattern(["checker:1", "~checker:1"][turn % 2])
        sleep(INTERVAL)
        turn += 1
        for name, degrees in temperatures().items():
            measure("%s at %d s" % (name, int(elapsed() - start + 0.5)), degrees, unit = "°C")
            hottest[name] = max(hottest[name], degrees)
    console("idle")
    for name, degrees in hottest.items():
        measure(name + "_rise", degrees - first[name], max = MAX_RISE, marginal_max = 0.8 * MAX_RISE, unit = "°C")

power_up()
check_rails()
check_temperature()
step("soak", soak)
step("afterwards", lambda: [check_rails(), check_bus(), check_mirrors()])
