# Incoming inspection: the datasheet's limits, as `dmdbench inspect` applies them.

power_up()
check_rails()
check_temperature()
check_bus()
check_mirrors()
