"""What leaves the computer: messages to people, MQTT and Modbus."""
