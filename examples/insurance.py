"""Price a layer on liability claims, some of which stopped at their policy limit.

Run it with `python examples/insurance.py`. It writes claims.pdf in the working folder.
"""

import tailsight as ts

# For your own file: ts.read("claims.csv", column="Loss", censored_column="capped")
claims = ts.dataset("loss-alae", censored_column="capped")
print(claims.summary())

answer = ts.analyse(claims)
print("Value at risk, 99.5%:", answer.value_at_risk(0.995))

# The premium is that of one claim, and for the loss before its policy limit.
premium = answer.layer_premium(retention=500_000, limit=1_500_000)
print(f"1.5m in excess of 0.5m: {premium:,.0f} ({premium.lower:,.0f} to {premium.upper:,.0f})")

# Taking the capped claims at face value makes the tail look lighter than it is.
at_face_value = ts.analyse(ts.dataset("loss-alae", censored_column=""))
print(f"Without the flags: {at_face_value.layer_premium(500_000, 1_500_000):,.0f}")
for caution in at_face_value.cautions:
    print("Warning:", caution.message)

answer.report("claims.pdf", retention=500_000, limit=1_500_000)
