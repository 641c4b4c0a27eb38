# Full-on/full-off contrast, from a light meter that faces the screen, and then an inspection.
# Name the meter "lux" under [instruments] in the settings. The simulator brings its own.
#
# Contrast depends on the optics as much as on the part, so it has no limit until you give one.
# Measure known good parts on your own bench first.

MIN_CONTRAST = param("min_contrast", 0.0)  # 0 only records it
QUERY = param("query", "MEAS?")  # the meter's query for one reading, in lux
SETTLE = param("settle", 0.2)  # seconds, for the lamp and the meter
READINGS = 3

# The readings are used only if they are this far apart. Both factors are our choice.
WHITE_OVER_ROOM = 10
BLACK_OVER_NOISE = 5

meter = instrument("lux")

def readings():
    sleep(SETTLE)
    return [float(meter.query(QUERY)) for _ in range(READINGS)]

def mean(values):
    return sum(values) / len(values)

def contrast():
    pattern("white")
    white = mean(readings())
    pattern("black")
    blacks = readings()
    console("idle")  # the lamp goes off, which leaves the room's light
    rooms = readings()
    black, room = mean(blacks), mean(rooms)
    measure("white_illuminance", white, unit = "lx")
    measure("black_illuminance", black, unit = "lx")
    measure("room_illuminance", room, unit = "lx")

    # fail() gives a bench error: these readings would say nothing about the part.
    if white <= 0 or white < WHITE_OVER_ROOM * room:
        problem = "the meter reads %.3g lx on white and %.3g lx with the lamp off" % (white, room)
        fail(problem + ". Aim it at the screen, and darken the room")
    noise = max(blacks) - min(blacks) + max(rooms) - min(rooms)
    if black - room <= BLACK_OVER_NOISE * noise:
        problem = "the meter cannot tell black, %.3g lx, from the room, %.3g lx" % (black, room)
        fail(problem + ". Darken the room, or use a finer range")
    measure("on_off_contrast", round((white - room) / (black - room), 1), min = MIN_CONTRAST or None)

power_up()
check_rails()
check_temperature()
check_bus()
step("contrast", contrast, timeout = 120)
check_mirrors()
