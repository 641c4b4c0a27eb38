# Production test. It adds to the datasheet's limits a warning for currents near theirs, a
# second power cycle, and another try if the photographs prove nothing.

GUARD = param("guard", 0.9)  # share of a current's limit above which it is marginal
RETRIES = param("retries", 1)

def currents():
    """Every mirror differs from its neighbours on a fine checkerboard, which loads the data bus most."""
    pattern("checker:1")
    readings = rails()
    console("idle")
    for rail in part.rails:
        if rail.max_current != None:
            name = rail.name.lower() + "_current"
            measure(name, readings[name], max = rail.max_current, marginal_max = GUARD * rail.max_current, unit = "A")

def restart():
    power_down()
    power_up()
    check_bus()

power_up()
check_rails()
check_temperature()
check_bus()
step("currents under load", currents, timeout = 30)
step("restart", restart, timeout = 30)
step("mirrors", check_mirrors, retries = RETRIES, timeout = 1800)
