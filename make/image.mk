IMAGE := out/image/edgenode-raspberrypi.img.xz

.PHONY: image test-image

image: $(IMAGE) ## Make the Raspberry Pi SD card image in out/image (root)

$(IMAGE): out/tree/linux-arm64/install.sh $(shell find boards/image -type f)
	aot/packages/deb.sh $(VERSION) arm64 $(<D) $(@D)/edgenode.deb
	boards/image/build.sh $(@D)/edgenode.deb $@
	rm $(@D)/edgenode.deb

test-image: $(IMAGE) $(BINARY) ## Boot the image under QEMU, pair, and cut its power CUTS (20) times while mail flows
	tests/lab/image/run.sh $(IMAGE) $(BINARY) $(PARTS)
