.PHONY: lab-mqtt lab-pdf

lab-mqtt: $(BINARY) ## Test the MQTT gateway against real Mosquitto
	tests/lab/services.sh $(BINARY) mqtt

lab-pdf: $(BINARY) ## Test searching a PDF with real pdftotext
	tests/lab/services.sh $(BINARY) pdf
