package randomness

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"

	cmtproto "github.com/cometbft/cometbft/proto/tendermint/types"
	"github.com/cosmos/cosmos-sdk/baseapp"
	sdk "github.com/cosmos/cosmos-sdk/types"

	"randsolomon.example/cosmos/x/randomness/keeper"
	"randsolomon.example/cosmos/x/randomness/types"
)

// Handlers are another way to set a chain's own handlers: a field that is not nil does what the app's
// setter would. Most chains pass none.
//
// However they are set, a chain's handlers never see the beacon's transaction.
type Handlers struct {
	// PrepareProposal gets each vote extension whole, as it was signed, so that
	// baseapp.ValidateVoteExtensions passes. HostExtension gives the chain's own bytes of one.
	PrepareProposal sdk.PrepareProposalHandler
	ProcessProposal sdk.ProcessProposalHandler
	ExtendVote      sdk.ExtendVoteHandler
	// VerifyVoteExtension gets only the chain's own bytes.
	VerifyVoteExtension sdk.VerifyVoteExtensionHandler
	// PreBlocker takes the place of the app's, so it must call the module manager's PreBlock.
	PreBlocker sdk.PreBlocker
}

// Install adds the beacon to an app. Call it once, at any point before the app is loaded. The node's
// keys are in home/config/randomness, which must be writable.
//
// The beacon goes around the handlers that the app has when it is loaded, so the order of Install and
// the app's setters does not matter. Wiring that cannot work makes Install panic or the loading fail,
// with an error that names the fix.
func Install(app *baseapp.BaseApp, k *keeper.Keeper, home string, host Handlers) {
	i := installationOf(k)
	if app.IsSealed() {
		panic(miswired("the app is already loaded: call randomness.Install before LoadLatestVersion or Load"))
	}
	if i.app != nil {
		panic(errTwice)
	}
	if err := errors.Join(
		adopt(app, host.PrepareProposal), adopt(app, host.ProcessProposal),
		adopt(app, host.ExtendVote), adopt(app, host.VerifyVoteExtension),
	); err != nil {
		panic(err)
	}
	if host.PreBlocker != nil {
		app.SetPreBlocker(host.PreBlocker)
	}
	i.app, i.passed, i.node = app, host, keeper.NewNode(k, home)
	i.watch()
}

// ErrWiring is the cause of every refusal to start an app whose wiring cannot work.
var ErrWiring = errors.New("x/" + types.ModuleName + " is wired wrongly")

var errTwice = miswired("randomness.Install was called twice: call it once, and not at all if depinject provides the module")

func miswired(format string, arguments ...any) error {
	return fmt.Errorf("%w: %s", ErrWiring, fmt.Sprintf(format, arguments...))
}

// An installation joins a keeper to its app. Install and the module fill it in, in either order.
type installation struct {
	keeper *keeper.Keeper
	app    *baseapp.BaseApp
	node   *keeper.Node
	passed Handlers
	// managed tells that a module manager has the module, and so must run its genesis.
	managed bool

	// attach wraps the app's handlers the first time that it is called.
	attach   func() error
	attached atomic.Bool
}

func installationOf(k *keeper.Keeper) *installation {
	if k.Installation == nil {
		i := &installation{keeper: k}
		i.attach = sync.OnceValue(i.wrap)
		k.Installation = i
	}
	return k.Installation.(*installation)
}

// watch has attach called after the app's last setter and before its first handler.
//
// BaseApp has no hook for that, so two of its parts serve. It runs its store loader just before it
// seals itself. An upgrade replaces the loader, though, and LoadVersion skips it. In those cases the
// param store serves, which BaseApp uses before it calls any handler.
func (i *installation) watch() {
	if i.app == nil || i.app.IsSealed() {
		return
	}
	i.app.SetStoreLoader(preceded(*slot[baseapp.StoreLoader](i.app), i.attach))
	if params := *slot[baseapp.ParamStore](i.app); params != nil {
		i.app.SetParamStore(watchedParams{params, i})
	}
}

// preceded is generic because the path of the store's type differs between the SDK's lines.
func preceded[Store any](load func(Store) error, first func() error) func(Store) error {
	return func(store Store) error {
		if err := first(); err != nil {
			return err
		}
		return load(store)
	}
}

type watchedParams struct {
	baseapp.ParamStore
	installation *installation
}

func (p watchedParams) Get(ctx context.Context) (cmtproto.ConsensusParams, error) {
	p.attach()
	return p.ParamStore.Get(ctx)
}

func (p watchedParams) Set(ctx context.Context, params cmtproto.ConsensusParams) error {
	p.attach()
	return p.ParamStore.Set(ctx, params)
}

// attach panics, since BaseApp would only log an error from its param store.
func (p watchedParams) attach() {
	if p.installation.app.IsSealed() {
		if err := p.installation.attach(); err != nil {
			panic(err)
		}
	}
}

func (i *installation) wrap() error {
	app, w := i.app, &wrapper{keeper: i.keeper, node: i.node}
	if sameSource(app.PreBlocker(), sdk.PreBlocker(w.preBlock)) {
		return errTwice
	}
	if app.MsgServiceRouter().Handler(&types.MsgSendReveal{}) == nil {
		return miswired("the app has no such module: give randomness.NewAppModule to the module manager, and register its services before the app is loaded")
	}
	if err := errors.Join(
		kept(app, i.passed.PrepareProposal), kept(app, i.passed.ProcessProposal),
		kept(app, i.passed.ExtendVote), kept(app, i.passed.VerifyVoteExtension), kept(app, i.passed.PreBlocker),
	); err != nil {
		return err
	}
	followMempool(app, i.passed)

	w.host = Handlers{
		PrepareProposal:     swap[sdk.PrepareProposalHandler](app, w.prepareProposal),
		ProcessProposal:     swap[sdk.ProcessProposalHandler](app, w.processProposal),
		ExtendVote:          swap[sdk.ExtendVoteHandler](app, w.extendVote),
		VerifyVoteExtension: swap[sdk.VerifyVoteExtensionHandler](app, w.verifyVoteExtension),
		PreBlocker:          swap[sdk.PreBlocker](app, w.preBlock),
	}
	w.hostBeginBlock = swap[sdk.BeginBlocker](app, w.beginBlock)
	w.hostEndBlock = swap[sdk.EndBlocker](app, w.endBlock)
	w.hostAnte = swap[sdk.AnteHandler](app, w.ante)
	if i.managed {
		w.hostInitChain = swap[sdk.InitChainer](app, w.initChain)
	}
	i.attached.Store(true)
	return nil
}

// check is the module's own test, at genesis and in each block, that the beacon is around the app's handlers.
func (i *installation) check() error {
	if i.app == nil {
		return miswired("call randomness.Install with the module's keeper, before the app is loaded")
	}
	if i.attached.Load() {
		return nil
	}
	// An InitChain with no consensus params has not used the param store.
	if _, watched := (*slot[baseapp.ParamStore](i.app)).(watchedParams); watched {
		return i.attach()
	}
	return miswired("call randomness.Install after SetParamStore")
}

// adopt sets a handler that was passed to Install, unless that would drop another of the chain's own.
func adopt[Handler any](app *baseapp.BaseApp, passed Handler) error {
	if isNil(passed) {
		return nil
	}
	if replaced := swap(app, passed); !isDefault(replaced) && !sameSource(replaced, passed) {
		return twoHandlers(passed, replaced)
	}
	return nil
}

// kept checks that no setter has dropped a handler that was passed to Install.
func kept[Handler any](app *baseapp.BaseApp, passed Handler) error {
	if current := *slot[Handler](app); !isNil(passed) && !sameSource(current, passed) {
		return twoHandlers(passed, current)
	}
	return nil
}

func twoHandlers(passed, set any) error {
	return miswired("one %T was passed to randomness.Install (%s), and another was set on the app (%s): "+
		"set the one that the chain needs on the app, and leave it out of randomness.Handlers", passed, source(passed), source(set))
}
