# Rail margins: the part is tested with every rail low and then high, within its recommended
# range. The fixture must have rail set-points.

REACH = param("reach", 0.8)  # share of the way from nominal to each limit
MIRRORS = param("mirrors", True)

def corner(high):
    for rail in part.rails:
        # The reset rail is negative, so its minimum is its high end.
        limit = rail.max if high == (rail.nominal > 0) else rail.min
        set_rail(rail.name, rail.nominal + REACH * (limit - rail.nominal))
    power_up()
    check_rails()
    check_temperature()
    check_bus()
    if MIRRORS:
        check_mirrors()
    power_down()

if step("low", lambda: corner(False)):
    step("high", lambda: corner(True))
