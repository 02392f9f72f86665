# The targets of the CosmJS example. The top Makefile includes this file.

COSMJS := cosmos/example/cosmjs

.PHONY: test-cosmjs lint-cosmjs

# On CometBFT 0.40, and on 0.38.
test-cosmjs: build-cosmos build-cosmos-0.53 $(COSMJS)/node_modules/.package-lock.json
	cd $(COSMJS) && CHAINS="$(RAFFLED) $(TARGET)/cosmos/hostd-0.53" npm test

lint-cosmjs: $(COSMJS)/node_modules/.package-lock.json
	cd $(COSMJS) && npm run lint
