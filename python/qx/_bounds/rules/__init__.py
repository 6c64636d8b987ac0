"""The rules of `bounds`. Every module in this folder is scanned for them.

A rule is a generator of findings about a question. Where it does not apply it yields nothing::

    @rule("Kingman's bound", "Kingman (1962)", "theorem", scope=plain_scope(MEANS))
    def kingman(ask: Question[PlainQueue]) -> Findings:
        if ask.model.servers == 1 and ...:
            yield Theorem(high=...)

`findings` describes what it may yield; `question` describes `rule` and what it may ask. Values
are those of `ask.measure`, in the model's own unit of time. A rule can count on this:

- It is asked only what its scope declares. What no rule declares, `bounds` refuses by name.
- MeanResponse and MeanInSystem reach it as MeanWait(), and the answer is converted afterwards.
  Where the server's speed varies, both reach it as MeanResponse(). With a feature, Little's law
  may fail, and MeanInSystem reaches it as it is.
- The model is stable, unless the kind is "transient".
- A Partial with an scv of 0, or the like, has been replaced by its one law.
- A witness or a limit that lacks a stated fact is dropped, so a rule may offer any candidate.
- Each distinct model is evaluated once (where that is dear: roughly, and again in full if it could
  be an end), and a value moves inward by its error.
- If `ask.value` cannot solve a model, the rule ends there and `evidence` says so.
- A model without Partials is its own witness; where it is solved exactly, that is its proof.
- A witness that contradicts a theorem raises an AccuracyWarning, and both are withdrawn.

A theorem that needs fewer facts than are stated still holds, and should still be yielded.
"""
