"""How the prompts open that call someone from the mast. A screen knows them by these words."""

LAMPS_OFF = "Switch the RFLD off"
LAMPS_ON = "Switch the RFLD on"
LAMP_MODE = "Have the RFLD on"
LOOK_AT_LAMPS = "Look at the lamps"
CHECK_CABLE = "Check the antenna's cable"
CONNECT_ANTENNA = "Connect the antenna"
CHANGE_ANTENNA = "Put"
